import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { beforeAll, expect, test } from 'vitest';
import { FileError } from '../../src/errors.js';
import { memorySource } from '../../src/io/bytes.js';
import { openTerrain } from '../../src/terrain/open.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { bigEndianSamples, headerText, rough, SAMPLE, translate, writeDem } from './grids.js';

const ROUNDS = Number(process.env.MUTATIONS ?? 250);
const GRID = { ...SAMPLE, rows: 24, columns: 40, height: (row, column) => rough(row >> 1, column >> 2) };
const HEADER = Buffer.from(headerText(GRID));
const DATA = bigEndianSamples(GRID);

/** The same damage for the same round: a cut, or a few bytes flipped, replaced or set to an extreme. */
function mutated(original, round) {
  let draws = 0;
  const below = (limit) => (rough(round, draws++) * 4000 + rough(round, draws++)) % limit;
  const bytes = Uint8Array.from(original);
  if (round % 10 === 0) return bytes.subarray(0, below(bytes.length));
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const at = below(bytes.length);
    const run = [[bytes[at] ^ (1 << below(8))], [below(256)], [0, 0, 0, 0], [255, 255, 255, 127]][below(4)];
    bytes.set(run.slice(0, bytes.length - at), at);
  }
  return bytes;
}

async function readFirstTile(files) {
  const terrain = await openTerrain(Object.entries(files).map(([name, bytes]) => memorySource(name, bytes)));
  try {
    return await terrain.tile(terrain.span.top, terrain.span.left);
  } finally {
    terrain.close();
  }
}

async function expectErrorsOrResults(name, original, others = {}) {
  expect(await readFirstTile({ ...others, [name]: original })).toBeDefined();
  let refused = 0;
  for (let round = 0; round < ROUNDS; round++) {
    await readFirstTile({ ...others, [name]: mutated(original, round) }).catch((error) => {
      if (!(error instanceof FileError)) throw new Error(`round ${round} crashed`, { cause: error });
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThan(ROUNDS);
}

test('a damaged .HDR', () => expectErrorsOrResults('a.hdr', HEADER, { 'a.dem': DATA }));
test('a damaged .DEM', () => expectErrorsOrResults('a.dem', DATA, { 'a.hdr': HEADER }));

test.each([0, 6])('a damaged zip archive of level %i', (level) =>
  expectErrorsOrResults(
    'a.zip',
    zipSync({ 'a.dem': DATA, 'a.hdr': HEADER }, { level, mtime: '2000-06-01T12:00' }),
  ),
);

describeWith([program('gdal_translate')], 'a damaged GeoTIFF', () => {
  const folder = scratchFolder();
  beforeAll(() => writeDem(join(folder, 'a'), GRID));

  test.each([
    '-co COMPRESS=NONE -co BLOCKYSIZE=4',
    '-co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG',
    '-co COMPRESS=DEFLATE -co PREDICTOR=3 -ot Float32 -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16',
    '-co COMPRESS=PACKBITS -co BIGTIFF=YES',
    '-co COMPRESS=ZSTD',
  ])('%s', (options) => {
    const path = translate(join(folder, 'a.DEM'), join(folder, 'a.tif'), `-a_srs EPSG:4326 ${options}`);
    return expectErrorsOrResults('a.tif', readFileSync(path));
  });
});
