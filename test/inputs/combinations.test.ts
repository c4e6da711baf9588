import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FileError } from '../../src/errors.js';
import { scratchFolder } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { realGranule, rewrite, simulatedGranule } from './samples.js';
import { agreement, answerOf } from './twins.js';

/** A longer search: `FORMS_SEED=7 FORMS_RUNS=500 npx vitest run combinations`. */
const [SEED, RUNS] = [Number(process.env.FORMS_SEED ?? 12), Number(process.env.FORMS_RUNS ?? 25)];

const CODES = ['codes-as-nan', 'codes-as-fill', 'codes-as-large-fill'];
const REFLECTIVITY = [
  ...CODES,
  'codes-as-missing-value',
  'codes-as-zero',
  'codes-as-minus-99',
  'rounded',
  'packed',
  'unsigned',
  'linear',
];
const POWER = [...CODES, 'dbm', 'dbm-unstated', 'watts'];
const BINS = ['bins-reversed', 'top-cut', 'lower-half', 'upper-half', 'lowest-bins', 'every-other-bin'];
const BANDS = ['bands-reversed', 'ku-only', 'ka-only', 'ka-slice'];
/** Without a DEM, a ray's terrain depends on its neighbours. */
const CUTS = ['inner-rays', 'outer-rays', 'one-scan', 'one-ray'];

/** A recipe of resave.py takes at most one step from each list, in this order. */
const stages = (values, dem) => [
  values,
  ['radians', 'east-longitudes', 'geometry-packed'],
  ['kilometres'],
  ['bands-named', 'bands-in-ghz'],
  ['time-coordinate'],
  [
    ...BINS,
    ...['bins-from-1', 'bins-from-0', 'gpm-api'].flatMap((labels) => [
      labels,
      ...BINS.map((step) => `${labels}+${step}`),
    ]),
  ],
  BANDS,
  ['scans-reversed', 'rays-reversed', ...(dem ? CUTS : [])],
  ['where', 'extra-axis'],
  ['transposed', 'bins-first'],
  ['track-names', 'phony-names'],
  ['merged', 'flattened', 'classic', 'records'],
  ['no-header'],
];

const dem = (name) => join(DATA, 'dem', `${name}_30s_approx.tif`);
const SOURCES = [
  ['simulated 1B', [], simulatedGranule, POWER, {}],
  ['simulated 2A', [], (folder) => simulatedGranule(folder, '--level', '2A'), REFLECTIVITY, {}],
  ['1B Ka HS', [realData], () => realGranule('GPMCOR_KAR'), POWER, { swath: 'HS' }],
  ['2A Ku V05', [realData], () => realGranule('2A-CS-151E'), REFLECTIVITY, { dem: dem('queensland') }],
  ['2A DPR V07', [realData], () => realGranule('2A-CS-ALPS'), REFLECTIVITY, { dem: dem('alps') }],
  ['2A DPR V06 MS', [realData], () => realGranule('2A.GPM.DPR.V8'), REFLECTIVITY, { swath: 'MS' }],
  ['2A Ka V07 HS', [realData], () => realGranule('2A.GPM.Ka.V9'), REFLECTIVITY, { swath: 'HS' }],
];

for (const [index, [title, needs, find, values, { swath, dem }]] of SOURCES.entries()) {
  describeWith([python, ...needs], `${title} in random combinations of forms`, () => {
    const folder = scratchFolder();

    test("each gives its twin's answer or a one-line refusal", async () => {
      const source = find(folder);
      const stage = (steps) => fc.option(fc.constantFrom(...steps), { freq: 2 });
      const drawn = fc.sample(fc.tuple(...stages(values, dem).map(stage)), {
        seed: SEED + index,
        numRuns: RUNS,
        unbiased: true,
      });
      const recipes = drawn.map((steps) => ['as-it-is', ...steps.filter(Boolean)].join('+'));
      rewrite('resave.py', `${source}#${swath ?? ''}`, folder, recipes);
      const twins = {};
      let answered = 0;
      for (const recipe of recipes) {
        const result = await answerOf(join(folder, recipe), { dem }).catch((error) => error);
        if (result instanceof Error) {
          expect.soft(result, recipe).toBeInstanceOf(FileError);
          expect.soft(result.reason, recipe).toMatch(/^.+; .+$/);

          continue;
        }
        answered++;
        const { band, binSize, warnings } = result.record.granule;
        // A file may have lost its band for good, and then says so.
        const trueBand = warnings.join().includes('taken for Ku') ? undefined : band;
        twins[trueBand] ??= await answerOf(source, { swath, band: trueBand, dem });
        expect.soft(binSize, recipe).toBe(twins[trueBand].record.granule.binSize);
        expect.soft(agreement(result, twins[trueBand], 1), recipe).toBeGreaterThanOrEqual(0.99);
      }
      expect(answered / recipes.length).toBeGreaterThan(0.3);
    });
  });
}
