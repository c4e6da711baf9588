import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync, zipSync } from 'fflate';
import { beforeAll, expect, test } from 'vitest';
import { FileError } from '../../src/errors.js';
import { memorySource } from '../../src/io/bytes.js';
import { openTerrain } from '../../src/terrain/open.js';
import { scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { describeWith, program } from '../support/needs.js';
import { bigEndianSamples, headerText, rough, SAMPLE, translate, writeDem } from './grids.js';

const GRID = { ...SAMPLE, rows: 24, columns: 40, height: (row, column) => rough(row >> 1, column >> 2) };
const HEADER = Buffer.from(headerText(GRID));
const DATA = bigEndianSamples(GRID);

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
  for (let round = 0; round < MUTATION_ROUNDS; round++) {
    await readFirstTile({ ...others, [name]: mutated(original, round) }).catch((error) => {
      if (!(error instanceof FileError)) throw new Error(`round ${round} crashed`, { cause: error });
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(0);
  expect(refused).toBeLessThan(MUTATION_ROUNDS);
}

test('a damaged .HDR', () => expectErrorsOrResults('a.hdr', HEADER, { 'a.dem': DATA }));
test('a damaged .DEM', () => expectErrorsOrResults('a.dem', DATA, { 'a.hdr': HEADER }));

test.each([0, 6])('a damaged zip archive of level %i', (level) =>
  expectErrorsOrResults(
    'a.zip',
    zipSync({ 'a.dem': DATA, 'a.hdr': HEADER }, { level, mtime: '2000-06-01T12:00' }),
  ),
);

describeWith([program('gdal_translate')], 'a damaged file of GDAL', () => {
  const folder = scratchFolder();
  beforeAll(() => writeDem(join(folder, 'a'), GRID));

  test.each([
    ['a.tif', '-mask mask,1 --config GDAL_TIFF_INTERNAL_MASK YES'],
    ['a.tif', '-b 1 -b mask -co ALPHA=YES -co COMPRESS=LZW'],
    ['a.nc', '-co FORMAT=NC'],
  ])('%s %s', (name, options) => {
    const path = translate(join(folder, 'a.DEM'), join(folder, name), `-a_srs EPSG:4326 ${options}`);
    return expectErrorsOrResults(name, readFileSync(path));
  });

  test('its .aux.xml, and its gzip', async () => {
    const path = translate(join(folder, 'a.DEM'), join(folder, 'b.tif'), '-co PROFILE=BASELINE');
    await expectErrorsOrResults('b.tif.aux.xml', readFileSync(`${path}.aux.xml`), {
      'b.tif': readFileSync(path),
    });
    await expectErrorsOrResults('a.dem.gz', gzipSync(DATA, { mtime: 1 }), { 'a.hdr': HEADER });
  });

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
