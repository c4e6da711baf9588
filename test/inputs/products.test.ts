import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { altitudeFromBeams } from '../../src/granule/geometry.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { FILL } from '../../src/routine/flags.js';
import { mainlobe, scratchFolder } from '../support/command.js';
import { describeWith, python, realData } from '../support/needs.js';
import { arraysOf, realGranule, resultOf, rewrite, windowOf } from './samples.js';

/** Each swath and band with its bins, the default first. `empty` marks one that is all fill in this cut. */
const PRODUCTS = [
  ['GPMCOR_KUR', '1BKu V07A', ['FS ku 260']],
  ['GPMCOR_KAR', '1BKa V07A', ['MS ka 260', 'HS ka 130']],
  ['1B.TRMM', '1BPR V07A', ['FS ku 260 empty']],
  ['2A.TRMM', '2APR V07A', ['FS ku 176 empty']],
  ['2A-CS-151E', '2AKu V05A', ['NS ku 176']],
  ['2A.GPM.Ku.V8', '2AKu V06A', ['NS ku 176']],
  ['2A.GPM.Ku.V9', '2AKu V07A', ['FS ku 176']],
  ['2A.GPM.Ka.V8', '2AKa V06A', ['MS ka 176', 'HS ka 88']],
  ['2A.GPM.Ka.V9', '2AKa V07A', ['HS ka 88', 'FS ka 176 empty']],
  ['2A.GPM.DPR.V8', '2ADPR V06A', ['NS ku 176', 'MS ka 176', 'HS ka 88']],
  ['2A.GPM.DPR.V9', '2ADPR V07A', ['FS ku 176', 'FS ka 176 empty', 'HS ka 88']],
  ['2A-CS-ALPS', '2ADPR V07A', ['FS ku 176', 'FS ka 176', 'HS ka 88 empty']],
];

function describeSwath({ record: { granule }, binClutterFreeBottom }) {
  const isEmpty = binClutterFreeBottom.every((bin) => bin === FILL);
  return `${granule.swath} ${granule.band} ${granule.binCount}${isEmpty ? ' empty' : ''}`;
}

describeWith([realData, python], 'real products', () => {
  const folder = scratchFolder();

  test.each(PRODUCTS)('%s is %s', async (start, product, swaths) => {
    const path = realGranule(start);
    const byDefault = await resultOf(path);
    expect(`${byDefault.record.granule.product} ${byDefault.record.granule.version}`).toBe(product);
    expect(describeSwath(byDefault)).toBe(swaths[0]);
    for (const expected of swaths) {
      const [swath, band] = expected.split(' ');
      const result = await resultOf(path, { swath, band });
      expect(describeSwath(result)).toBe(expected);
      // Every swath's bottom lies a little above the surface, whatever its bins and their numbering.
      const depths = result.depthBlindZone.filter(Number.isFinite).sort();
      if (depths.length === 0) continue;
      expect(depths[depths.length >> 1]).toBeGreaterThan(300);
      expect(depths[depths.length >> 1]).toBeLessThan(2500);
    }
  });

  // Not Ka in V06: there the two products state different surface bins, from which the noise is taken.
  test("DPR's bands give what the products of one band give", async () => {
    for (const [single, choice] of [
      ['2A.GPM.Ku.V8', {}],
      ['2A.GPM.Ku.V9', {}],
      ['2A.GPM.Ka.V9', { band: 'ka' }],
    ]) {
      const both = await arraysOf(realGranule(single.replace(/K[ua]/, 'DPR')), choice);
      expect(both.binClutterFreeBottom).toEqual((await arraysOf(realGranule(single))).binClutterFreeBottom);
    }
  });

  test('the command takes --swath and --band in any case, and names what the file has instead', () => {
    const run = (start, ...flags) => mainlobe('process', realGranule(start), '-o', folder, ...flags);
    expect(run('2A-CS-ALPS', '--swath', 'fs', '--band', 'Ka').status).toBe(0);
    expect(readdirSync(folder)).toEqual([expect.stringMatching(/V07A\.FS\.ka\.cfb\.nc$/)]);
    const refused = (status, text) => ({ status, stderr: expect.stringContaining(text) });
    expect(run('GPMCOR_KAR', '--swath', 'NS')).toMatchObject(refused(1, 'no swath NS; choose MS or HS'));
    expect(run('GPMCOR_KUR', '--band', 'ka')).toMatchObject(refused(1, 'no ka band'));
    expect(run('GPMCOR_KUR', '--swath', 'XS')).toMatchObject(refused(2, 'FS, NS, MS, HS'));
  });

  test('a DPR V07 orbit is right to its last ray, in both bands', async () => {
    const alps = realGranule('2A-CS-ALPS');
    rewrite('forms.py', alps, folder, ['full-orbit']);
    for (const band of ['ku', 'ka']) {
      const orbit = await resultOf(join(folder, 'full-orbit'), { band });
      expect(orbit.binClutterFreeBottom.length).toBe(7936 * 49);
      expect(orbit.binClutterFreeBottom.includes(FILL)).toBe(false);
      expect(windowOf(orbit, [7928, 7936])).toEqual(windowOf(await resultOf(alps, { band }), [0, 8]));
    }
  });

  test.each(['2A-CS-151E', '2A-CS-ALPS', '2A.GPM.Ku.V9', '2A.GPM.Ka.V8'])(
    'the beams of %s give its altitude to 0.3 percent',
    (start) =>
      withGranuleFile(realGranule(start), {}, async (granule) => {
        const { scanCount, raysPerScan } = granule;
        const beams = granule.read([0, scanCount]);
        const errors = granule.variables
          .required(
            'navigation/dprAlt',
            'scan',
          )([0, scanCount])
          .map((altitude, scan) => altitudeFromBeams(beams, scan * raysPerScan, raysPerScan) / altitude - 1);
        expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.003);
      }),
  );
});
