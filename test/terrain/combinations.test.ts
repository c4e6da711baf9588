/** One grid, saved in a random combination of forms, gives its own heights or a refusal of one line. */
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { beforeAll, expect, test } from 'vitest';
import { FileError, openDem } from '../../src/index.js';
import { scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { expectHeights, readTiles, tilesOf, tool, translate } from './grids.js';
import { HILLS, placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
const RUNS = Number(process.env.COMBINATIONS ?? 60);

/** The ending and options of each format, and whether it holds a mask. */
const FORMATS = {
  strips: ['tif', '-co COMPRESS=LZW', true],
  tiles: [
    'tif',
    '-co COMPRESS=DEFLATE -co PREDICTOR=2 -co TILED=YES -co BLOCKXSIZE=32 -co BLOCKYSIZE=48',
    true,
  ],
  bigEndian: ['tiff', '-co ENDIANNESS=BIG -co BIGTIFF=YES', true],
  cog: ['tif', '-of COG -co BLOCKSIZE=64', true],
  baseline: ['tif', '-co PROFILE=BASELINE -co TFW=YES', true],
  envi: ['dat', '-of ENVI', true],
  esri: ['bil', '-of EHdr', true],
  imagine: ['img', '-of HFA', false],
  classic: ['nc', '-co FORMAT=NC', false],
  netcdf4: ['nc', '-co FORMAT=NC4 -co COMPRESS=DEFLATE -co WRITE_BOTTOMUP=NO', false],
};
const VOIDS = {
  alpha: '',
  internal: '-b 1 -mask 2 --config GDAL_TIFF_INTERNAL_MASK YES',
  file: '-b 1 -mask 2 --config GDAL_TIFF_INTERNAL_MASK NO',
};
const form = fc.record({
  format: fc.constantFrom(...Object.keys(FORMATS)),
  type: fc.constantFrom('Int32', 'Float32'),
  voids: fc.constantFrom('value', ...Object.keys(VOIDS)),
  unit: fc.constantFrom('metres', 'metres', 'scaled', 'named beside', 'unsaid'),
  turn: fc.constantFrom(0, 360),
  packing: fc.constantFrom('none', 'none', 'zip', 'gzip'),
  company: fc.constantFrom('', '', 'alps_hillshade.tif', 'TDM1_DEM__30_N46E008_COV.tif', 'other.tif'),
  givenAs: fc.constantFrom('folder', 'names', 'bytes'),
});

describeWith([program('gdal_translate')], 'combinations of forms', () => {
  const sources = {};
  beforeAll(() => {
    for (const [unit, options] of [
      ['metres', ''],
      ['decimetres', '-ot Int32 -scale 0 1 0 10'],
    ]) {
      const [marked, withAlpha] = [writeTiff(scratch, HILLS, options), placeWith(scratch)('alpha.tif')];
      tool('gdalwarp', ['-q', '-dstalpha', '-dstnodata', 'None', marked, withAlpha]);
      sources[unit] = { marked, withAlpha };
    }
    sources.layer = writeTiff(scratch, HILLS, '-ot Byte -scale');
  });

  function save({ format, type, voids, unit, turn, packing, company }) {
    const at = placeWith(scratch);
    const [ending, options, holdsMask] = FORMATS[format];
    const name = `alps.${ending}`;
    const marking = holdsMask && (voids !== 'alpha' || /^tif/.test(ending)) ? VOIDS[voids] : undefined;
    const { marked, withAlpha } = sources[unit === 'metres' ? unit : 'decimetres'];
    const place = `-a_ullr ${8.5 + turn} 46.5 ${9.3 + turn} 45.9`;
    const scale = unit === 'scaled' ? '-a_scale 0.1' : '';
    translate(
      marking === undefined ? marked : withAlpha,
      at(name),
      `${options} -ot ${type} ${place} ${scale} ${marking ?? ''}`,
    );
    if (unit === 'named beside') {
      const xml = readdirSync(at()).includes(`${name}.aux.xml`)
        ? readFileSync(at(`${name}.aux.xml`), 'utf8')
        : '<PAMDataset></PAMDataset>';
      const withBand = xml.includes('band="1">')
        ? xml
        : xml.replace('</PAMDataset>', '<PAMRasterBand band="1"></PAMRasterBand>$&');
      writeFileSync(at(`${name}.aux.xml`), withBand.replace('band="1">', '$&<UnitType>dm</UnitType>'));
    }
    if (company) copyFileSync(sources.layer, at(company));
    const packed = { none: [], gzip: [name], zip: readdirSync(at()) }[packing];
    const bytes = Object.fromEntries(packed.map((file) => [file, readFileSync(at(file))]));
    for (const file of packed) rmSync(at(file));
    if (packing === 'gzip') writeFileSync(at(`${name}.gz`), gzipSync(bytes[name]));
    if (packing === 'zip') writeFileSync(at('download.zip'), zipSync(bytes));
    return at;
  }

  function read(at, givenAs) {
    const names = readdirSync(at());
    if (givenAs === 'bytes')
      return openDem(names.map((name) => ({ name, bytes: readFileSync(at(name)) }))).then(tilesOf);
    return readTiles(...(givenAs === 'folder' ? [at()] : names.map((name) => at(name))));
  }

  test('give the twin or a refusal', async () => {
    let twins = 0;
    const property = fc.asyncProperty(form, async (drawn) => {
      const outcome = await read(save(drawn), drawn.givenAs).catch((error) => error);
      if (outcome instanceof Map) {
        twins++;
        return expectHeights(outcome, HILLS);
      }
      expect(outcome).toBeInstanceOf(FileError);
      // Some formats lose the unit on the way, so only those that are whole in Node must be read.
      expect(outcome.message).toMatch(/^[^\n]*(not metres|differ by about|only the command reads)[^\n]*$/);
      expect(drawn.unit !== 'metres' || drawn.company === 'other.tif' || drawn.givenAs === 'bytes').toBe(
        true,
      );
    });
    await fc.assert(property, { seed: 12, numRuns: RUNS, endOnFailure: true });
    expect(twins).toBeGreaterThan(RUNS / 3);
  });
});
