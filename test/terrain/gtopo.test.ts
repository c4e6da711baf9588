import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import {
  bigEndianSamples,
  expectHeights,
  expectRefusal,
  headerText,
  readTiles,
  SAMPLE,
  tool,
  translate,
  VOID,
  writeDem,
} from './grids.js';

const scratch = scratchFolder();
const HEADER = headerText(SAMPLE);
const DATA = bigEndianSamples(SAMPLE);

function folderWith(files) {
  const folder = mkdtempSync(join(scratch, 'case-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

test.each([
  ['as distributed', HEADER],
  ['a byte-order mark', `\ufeff${HEADER}`],
  ['UTF-16', Buffer.from(`\ufeff${HEADER}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(HEADER, 'utf16le').swap16()],
  ['CRLF', HEADER.replaceAll('\n', '\r\n')],
  ['blank lines and stray spaces', HEADER.replaceAll('\n', ' \t\n\n  ')],
  ['lower case', HEADER.toLowerCase()],
  ['rounded coordinates', HEADER.replace(/(\.\d{7})\d+/g, '$1')],
])('a header with %s', async (_title, header) => {
  expectHeights(await readTiles(folderWith({ 'A.DEM': DATA, 'A.HDR': header })), SAMPLE);
});

test('either half names the pair, in either letter case', async () => {
  const folder = folderWith({ 'w100n90.dem': DATA, 'W100N90.HDR': HEADER, 'W100N90.PRJ': 'GEOGRAPHIC' });
  for (const names of [['w100n90.dem'], ['W100N90.HDR'], ['W100N90.HDR', 'W100N90.PRJ', 'w100n90.dem']]) {
    expectHeights(await readTiles(...names.map((name) => join(folder, name))), SAMPLE);
  }
});

test('-9999 is sea in a .DEM and a void in a .bil', async () => {
  const marking = (mark) => ({ ...SAMPLE, height: (row) => (row < 30 ? mark : 500), noData: -9999 });
  const [data, header] = [bigEndianSamples(marking(-9999)), headerText(marking())];
  expectHeights(await readTiles(folderWith({ 'A.DEM': data, 'A.HDR': header })), marking(0));
  expectHeights(await readTiles(folderWith({ 'a.bil': data, 'a.hdr': header })), marking(VOID));
});

test.each([
  ['no header', { 'A.DEM': DATA }, /\.HDR file is missing/],
  ['no samples', { 'A.HDR': HEADER }, /\.DEM file is missing/],
  ['truncated samples', { 'A.DEM': DATA.subarray(2), 'A.HDR': HEADER }, /not the 100 x 150 samples/],
  ['an empty header', { 'A.DEM': DATA, 'A.HDR': '' }, /empty/],
  ['a missing keyword', { 'A.DEM': DATA, 'A.HDR': HEADER.replace('XDIM', 'X') }, /no number for XDIM/],
  ['a huge header', { 'A.DEM': DATA, 'A.HDR': HEADER.padEnd(70_000) }, /64 KiB/],
  ['a huge grid', { 'A.DEM': DATA, 'A.HDR': headerText({ ...SAMPLE, rows: 1e9 }) }, /2000000 samples/],
  ['metres', { 'A.DEM': DATA, 'A.HDR': headerText({ ...SAMPLE, north: 5e6 }) }, /not degrees/],
])('refuses %s', (_title, files, reason) => expectRefusal(folderWith(files), reason));

describeWith([program('zip'), program('gdal_translate')], 'written by other tools', () => {
  test.each([
    ['together', [['both.zip', 'A.DEM', 'A.HDR']]],
    ['without compression', [['-0', 'both.zip', 'A.DEM', 'A.HDR']]],
    ['as a stream', [['-fd', 'both.zip', 'A.DEM', 'A.HDR']]],
    [
      'apart',
      [
        ['a.dem.zip', 'A.DEM'],
        ['a.hdr.zip', 'A.HDR'],
      ],
    ],
    ['beside a plain header', [['A.DEM.ZIP', 'A.DEM']]],
  ])('zipped %s', async (_title, commands) => {
    const cwd = folderWith({ 'A.DEM': DATA, 'A.HDR': HEADER });
    for (const command of commands) tool('zip', ['-qm', ...command], { cwd });
    expectHeights(
      await readTiles(
        join(
          cwd,
          commands[0].find((word) => /zip$/i.test(word)),
        ),
      ),
      SAMPLE,
    );
  });

  test.each(['Int16', 'Float32'])("GDAL's little-endian %s .bil", async (type) => {
    const folder = folderWith({});
    const source = writeDem(join(folder, 'source'), SAMPLE);
    const bil = translate(source, join(folder, 'out.bil'), `-of EHdr -ot ${type}`);
    const tiles = await readTiles(bil);
    expectHeights(tiles, SAMPLE);
  });
});
