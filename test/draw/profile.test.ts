import { expect, test } from 'vitest';
import { drawProfile } from '../../src/draw/profile.js';
import { readRays } from '../../src/draw/rays.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { runPython } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { colourReader, framesOf, wordsOf } from './picture.js';

const STORED = `
import h5py, json, sys
print(json.dumps(h5py.File(sys.argv[1])['FS/PRE/zFactorMeasured'][4, 21].T.tolist()))`;

describeWith([realData, python], 'a profile of the Alps in dBZ', () => {
  test('has the stored values of both bands, and the margin beside the predicted clutter', () =>
    withGranuleFile(radarFile('2A-CS-ALPS'), {}, async (granule) => {
      const dem = await openTerrainPaths([`${DATA}/dem/alps_30s_approx.tif`]);
      const run = resolveRun({ dem, method: 'footprint', parameters: { clutterMargin: 12 } });
      const ray = (await readRays(granule, run, [4, 5]))[21];
      dem.close();
      const { svg } = drawProfile(ray, {
        width: 700,
        height: 900,
        granule,
        run,
        units: 'dbz',
        range: [0, 100],
      });
      expect(wordsOf(svg)).toEqual(
        expect.arrayContaining(['Ku', 'Ka', 'Predicted clutter', 'Margin, 12 dB']),
      );

      const [frame] = framesOf(svg);
      const stored = JSON.parse(runPython(STORED, granule.name));
      const dotsIn = (colour) =>
        [...new RegExp(`<g fill="${colour}">.*?</g>`).exec(svg)[0].matchAll(/cx="(\S+)"/g)].map(
          ([, x]) => (100 * (x - frame.x)) / frame.width,
        );
      ['#1b1f24', '#0b7fc7'].forEach((colour, band) => {
        const drawn = dotsIn(colour);
        expect(drawn.length).toBeGreaterThan(20);
        // This profile is drawn down to the last bin.
        const expected = stored[band].filter((value) => value > -9999).slice(-drawn.length);
        expect(drawn).toEqual(expected.map((value) => expect.closeTo(value, 1)));
      });

      const [, peak] = /<path d="M\S+ ([\d.]+)L[^>]*stroke="#8c5a14"/.exec(svg);
      const clutter = ray.noise + ray.predictedClutter[ray.binSurfacePeak - 1];
      const isMargin = (over) =>
        `${colourReader(svg)([frame.x + (frame.width * (clutter + over)) / 100, peak - 2])}` ===
        '247,201,139';
      expect([-2, 2, 10, 14].map(isMargin)).toEqual([false, true, true, false]);
    }));
});
