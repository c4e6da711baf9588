import { beforeAll, expect, test } from 'vitest';
import { drawSwathMap } from '../../src/draw/map/map.js';
import { colourScale, logColourScale } from '../../src/draw/parts/colours.js';
import { plotGranule } from '../../src/draw/plot.js';
import { drawProfile } from '../../src/draw/profile.js';
import { readRays } from '../../src/draw/rays.js';
import { drawSection } from '../../src/draw/section.js';
import { openGranuleFile, withGranuleFile } from '../../src/granule/open.node.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { BinFlag } from '../../src/routine/flags.js';
import { PrecipitationChange } from '../../src/validate/precipitation-change.js';
import { DATA, describeWith, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { colourReader, framesOf, wordsOf } from './picture.js';

const run = resolveRun({});
const indexOf = (at) => ({ scan: Math.floor(at / 49), ray: at % 49 });
const isGrey = ([red, green, blue]) => red === green && green === blue && red < 240;

/** The middles of the rings in the first path of a colour that has any. A legend's come later. */
function ringsOf(svg, stroke) {
  const [, d] = new RegExp(`<path d="(M[^"a]*a[^"]*)"[^>]*stroke="${stroke}"`).exec(svg);
  return [...d.matchAll(/M(\S+) ([\d.]+)a(\S+)/g)].map(([, x, y, radius]) => [+x + +radius, +y]);
}

describeWith([realData], "figures of the Alps' rain", () => {
  let [granule, result, options] = [];
  beforeAll(async () => {
    granule = await openGranuleFile(radarFile('2A-CS-ALPS'));
    result = await collectResult(granule, { precipitation: true, profiles: true });
    options = { granule, run, width: 820, height: 620 };
    return () => granule.close();
  });
  const mapOf = (map, range) => drawSwathMap({ ...result, firstScan: 0 }, { ...options, map, range });

  test.each([
    ['rate', undefined, 'precipRateNearSurface', logColourScale('nearSurface', [0.1, 50])],
    ['rate', [0, 5], 'precipRateNearSurface', colourScale('nearSurface', [0, 5])],
    ['dbz', undefined, 'zFactorNearSurface', colourScale('nearSurface', [10, 50])],
  ])(
    'a map of %s in the range %j colours each ray with a value, flagged or not, and sets echo aloft apart',
    async (map, range, name, scale) => {
      const { svg, placeOf } = await mapOf(map, range);
      const colourAt = colourReader(svg);
      expect(result.flagPrecip.filter(Boolean).length).toBeGreaterThan(100);
      expect(result[name].some((value, at) => value > 0 && !result.flagPrecip[at])).toBe(true);
      result[name].forEach((value, at) => {
        const colour = colourAt(placeOf(indexOf(at))[0]);
        if (value > 0) expect(colour).toEqual(scale.channelsOf(scale.shadeOf(value)));
        else if (result.flagPrecip[at] && value === 0) expect(colour).toEqual([216, 185, 160]);
        else expect(Math.min(...colour)).toBeGreaterThan(230);
      });
    },
  );

  test("the map of change rings the rays that only we found, and has compare's figures", async () => {
    const change = new PrecipitationChange();
    change.add(result);
    const { total, onlyOurs, onlyArchive } = change.summary.groups.all;
    const words = wordsOf((await plotGranule(granule, run, { map: 'change' })).svg).join('\n');
    expect(Number(/total (\S+) %/.exec(words)[1].replace('−', '-'))).toBeCloseTo(total.change, 1);
    expect(words).toMatch(new RegExp(`mainlobe: ${onlyOurs.rays} ray.*\n.*archive: ${onlyArchive.rays} ray`));

    const { svg, rayAt } = await mapOf('change');
    const found = [...result.flagPrecip.keys()].filter(
      (at) => result.flagPrecip[at] > result.flagPrecipArchive[at],
    );
    expect(ringsOf(svg, '#000').map(rayAt)).toEqual(found.map(indexOf));
  });

  test('the map of change states what its total and its scale hide, and is grey at zero', async () => {
    const rates = new Float32Array(result.flagPrecip.length).fill(20);
    const ours = rates.map((rate, at) => rate + ([-10.2, -1, 3, 4.5][at] ?? 0));
    const flagPrecip = result.flagPrecip.map(() => 1);
    const swath = { ...result, firstScan: 0, flagPrecip, flagPrecipArchive: flagPrecip };
    const { svg, placeOf } = await drawSwathMap(
      { ...swath, precipRateNearSurface: ours, precipRateNearSurfaceArchive: rates },
      { ...options, map: 'change' },
    );
    const words = wordsOf(svg).join(' ');
    expect(words).toContain('392 rays that either flags');
    expect(words).toContain('Gains: sum +7.5, largest +4.5 mm/h Losses: sum −11.2, largest −10.2 mm/h');
    expect(isGrey(colourReader(svg)(placeOf(indexOf(170))[0]))).toBe(true);
  });

  test('a section has clutter in grey, rain in colour, the freezing level and a mark on each hole', async () => {
    const scan = Math.floor(result.flagBin.indexOf(BinFlag.hole) / (49 * 176));
    const rays = await readRays(granule, run, [scan, scan + 1]);
    const { svg, placeOf, rayAt } = drawSection(rays, 'ray', { ...options, units: 'dbz' });
    const holes = rays.flatMap(({ ray, flagBin }) =>
      [...flagBin].filter((flag) => flag === BinFlag.hole).map(() => ray),
    );
    expect(ringsOf(svg, '#7a3b00').map((point) => rayAt(point).ray)).toEqual(holes);
    expect(wordsOf(svg)).toEqual(expect.arrayContaining(['Freezing level', 'Hole', 'Clutter (dBZ)']));

    const [frame] = framesOf(svg);
    const colourAt = colourReader(svg.replace(/<path .*?<\/path>/g, ''));
    const [[x]] = placeOf(rays[22]);
    const greys = Array.from({ length: frame.height - 12 }, (_, down) => colourAt([x, frame.y + 2 + down]));
    const firstGrey = greys.findIndex(isGrey);
    expect(greys.slice(firstGrey).every(isGrey)).toBe(true);
    expect(greys[firstGrey - 3][2] - greys[firstGrey - 3][0]).toBeGreaterThan(20);
  });

  test('a profile marks its holes, and the bin of the freezing level', async () => {
    const { scan, ray } = indexOf(Math.floor(result.flagBin.indexOf(BinFlag.hole) / 176));
    const drawn = (await readRays(granule, run, [scan, scan + 1]))[ray];
    const { svg } = drawProfile(drawn, options);
    expect(ringsOf(svg, '#7a3b00')).toHaveLength(
      drawn.flagBin.filter((flag) => flag === BinFlag.hole).length,
    );
    const words = wordsOf(svg);
    const bin = Number(words[words.indexOf('0 °C') + 1]);
    expect(Math.abs(drawn.heightOf(bin) - result.heightZeroDeg[scan * 49 + ray])).toBeLessThan(63);
  });

  test.each([
    [{}, 'Orbit 34306, 2020-03-12 22:04:48 to 22:04:53 UTC.'],
    [{ scan: 3 }, 'Orbit 34306, 2020-03-12 22:04:50 UTC.'],
  ])('the heading of %j gives the orbit and the time of what is shown', async (choice, words) => {
    expect(wordsOf((await plotGranule(granule, run, choice)).svg)[1]).toContain(words);
  });

  test("gpm_api's file, whose header lacks the orbit, has it too", async () => {
    const path = `${DATA}/reports/saved-by-gpm-api/V7_2A-Ku_FS.nc`;
    const { svg } = await withGranuleFile(path, {}, (saved) => plotGranule(saved, run, { scan: 0 }));
    expect(svg).toContain('Orbit 144, 2014-03-08 22:09:51 UTC');
  });

  test.each([
    ['rate', 'GPMCOR_KUR', {}, /Level 1B .* give the Level 2A file/],
    ['dbz', '2A-CS-ALPS', { band: 'ka' }, /choose the Ku band/],
    ['change', `${DATA}/forms/radar/clean-v07.nc`, {}, /lacks the archive's rate/],
  ])('a map of %s that a granule cannot give is refused with the cause', (map, path, choice, cause) =>
    expect(
      withGranuleFile(radarFile(path) ?? path, choice, (other) => plotGranule(other, run, { map })),
    ).rejects.toThrow(cause),
  );
});
