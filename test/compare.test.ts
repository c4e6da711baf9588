import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withGranuleFile } from '../src/granule/open.node.js';
import { heightGain } from '../src/output/bottoms.js';
import { compareGranule } from '../src/validate/compare.js';
import { ScoreSheet, score } from '../src/validate/scores.js';
import { mainlobe, ROOT, scratchFolder } from './support/command.js';
import { DATA, describeWith, realData } from './support/needs.js';
import { radarFile } from './support/real-data.js';

const folder = scratchFolder();

/** Rays at nadir, against a reference of bin 160. */
function scored(bins, rain, step) {
  const binClutterFreeBottom = Int16Array.from(bins);
  const [reference, zeros] = [160, 0].map((value) => new Float32Array(bins.length).fill(value));
  return {
    bottoms: { binClutterFreeBottom, powerAtBottom: zeros, qualityFlag: new Int16Array(bins.length) },
    reference,
    gain: heightGain(binClutterFreeBottom, reference, zeros, 125),
    rain: Float32Array.from(rain),
    step: Float32Array.from(step),
    binSize: 125,
  };
}

test('gain is a height, positive where we see lower', () => {
  const gain = heightGain(
    Int16Array.of(164, 158, -9999, 160),
    Float32Array.of(160, 160, 160, Number.NaN),
    Float32Array.of(18, 0, 0, 0),
    125,
  );
  expect([...gain]).toEqual([expect.closeTo(475.53, 1), -250, Number.NaN, Number.NaN]);
});

test('scores pool rays, not runs', () => {
  const one = scored([164], [1], [6.01]);
  const other = scored([158, 160, 161, -9999], [1, 1, 0, 1], [-7, 6, 20, Number.NaN]);
  expect(score(one).gain).toBe(500);
  expect(new ScoreSheet().add(one).add(other).scores).toMatchObject({
    rays: 5,
    gain: 93.75,
    gainDeviation: expect.closeTo(270.6, 1),
    gainP10: -250,
    gainMedian: 0,
    gainP90: 500,
    abrupt: expect.closeTo(200 / 3),
    abruptRise: expect.closeTo(100 / 3),
    abruptDrop: expect.closeTo(100 / 3),
    belowReference: 40,
    unanswered: 20,
    leak: 60,
    waste: 125,
  });
});

test('a dry ray without an answer is not a clean one, and both bottoms are judged on the same rays', () => {
  const dry = scored([160, 160, -9999, -9999], [0, 0, 0, 0], []);
  dry.bottoms.powerAtBottom = Float32Array.of(9, 1, Number.NaN, Number.NaN);
  expect(score({ ...dry, referencePower: Float32Array.of(4, 5, 0, 0) })).toMatchObject({
    contamination: 50,
    contaminationReference: 100,
    unanswered: 50,
  });
});

describeWith([realData], 'compare', () => {
  function compare(...args) {
    const { status, stdout, stderr } = mainlobe('compare', ...args, '--backend', 'cpu', '--json');
    return { status, stderr, json: JSON.parse(stdout) };
  }

  test('pools each granule once, goes on after a bad one, and prints only keys that the manual explains', () => {
    mkdirSync(join(folder, 'some'));
    symlinkSync(radarFile('ALPS'), join(folder, 'some', 'alps.h5'));
    writeFileSync(join(folder, 'list'), `${radarFile('2A-RW-BRS.GPM')}\r\n${radarFile('ALPS')}\r\n`);
    const dem = ['--dem', join(DATA, 'dem/alps_30s_approx.tif')];
    const { status, stderr, json } = compare(
      join(folder, 'some'),
      `@${join(folder, 'list')}`,
      join(DATA, 'radar/*151E*'),
      ...dem,
    );
    const { scores, granules } = json;
    expect([status, granules.map((each) => each.status)]).toEqual([1, ['done', 'failed', 'done']]);
    expect(stderr).toMatch(/warning: .*151E.*the DEM .+ covers none of the rays/);
    const [alps, , brisbane] = granules;
    expect([scores.all.rays, scores.rain.rays]).toEqual([392 + 6664, 141 + 1951]);
    expect(scores.rain.gain).toBeCloseTo((141 * alps.gainInRain + 1951 * brisbane.gainInRain) / 2092);
    for (const [start, total] of [
      ['relief', 7056],
      ['zenith', 7056],
      ['rain, relief', 2092],
      ['dry, zenith', 4964],
    ]) {
      const groups = Object.entries(scores).filter(([name]) => name.startsWith(start));
      expect(
        groups.reduce((sum, [, { rays }]) => sum + rays, 0),
        start,
      ).toBe(total);
    }
    const manual = readFileSync(join(ROOT, 'docs/compare.md'), 'utf8');
    const keys = [json, scores.all, alps].flatMap(Object.keys);
    expect(keys.filter((key) => !manual.includes(`\`${key}\``))).toEqual([]);
  });

  test("finds the archive's bottom abrupt in 19 of the Alps' 141 raining rays, 14 of them drops", () =>
    withGranuleFile(radarFile('ALPS'), {}, async (granule) => {
      const comparison = await compareGranule(granule, {});
      expect(score(comparison)).toMatchObject({
        abruptReference: expect.closeTo((100 * 19) / 141),
        abruptRiseReference: expect.closeTo((100 * 5) / 141),
        abruptDropReference: expect.closeTo((100 * 14) / 141),
      });
      // Where the bottoms agree, the power that is read at the archive's is the routine's own.
      const { bottoms, reference, rain, referencePower } = comparison;
      const same = [...rain.keys()].filter(
        (ray) => rain[ray] === 0 && reference[ray] === bottoms.binClutterFreeBottom[ray],
      );
      expect(same.length).toBeGreaterThan(20);
      for (const ray of same) expect(referencePower[ray]).toBeCloseTo(bottoms.powerAtBottom[ray]);
    }));

  test('--precipitation pairs the rates of two overpasses, and gives an interval only for both', () => {
    const { precipitation } = compare(radarFile('ALPS'), radarFile('151E'), '--precipitation').json;
    const { rays, occurrence, total } = precipitation.groups.all;
    expect([precipitation.overpasses, rays]).toEqual([2, 392 + 6664]);
    expect((occurrence.archive * rays) / 100).toBeCloseTo(141 + 1951);
    // The sum of SLV/precipRateNearSurface in the two files.
    expect(total.archive).toBeCloseTo(4245.6, 0);
    expect(Math.abs(total.change)).toBeLessThan(10);
    expect(total.interval[0]).toBeLessThan(total.change);
    expect(total.interval[1]).toBeGreaterThan(total.change);

    const { stdout, stderr } = mainlobe('compare', radarFile('ALPS'), '--precipitation', '--band', 'ka');
    expect(stdout).toMatch(/One overpass gives no estimate.*\nall +392 .*No ray has both our rate/s);
    expect(stderr.match(/rates are only for Ku/g)).toHaveLength(1);
  });

  test('takes a granule that misses the box for no error', () => {
    const { status, json } = compare(
      radarFile('ALPS'),
      radarFile('151E'),
      radarFile('KUR'),
      '--bbox',
      '0,40,15,50',
    );
    expect([status, json.granules.map((each) => each.status), json.scores.all.rays]).toEqual([
      0,
      ['done', 'missed', 'missed'],
      392,
    ]);
  });

  test('scores the rays inside a box apart, as the gain map does, and says that the rest is whole scans', () => {
    const args = [radarFile('ALPS'), '--bbox', '5.4,45,5.8,45.3'];
    const { scores } = compare(...args).json;
    const { rays, gain } = scores['rain, in box'];
    expect([scores.rain.rays, rays]).toEqual([116, 29]);
    expect(scores['in box'].rays).toBe(29);
    const map = join(folder, 'gain.svg');
    mainlobe('plot', ...args, '--map', 'gain', '-o', map);
    expect(readFileSync(map, 'utf8')).toContain(`${Math.abs(gain).toFixed(0)} m in rain (29 rays)`);
    const { stdout } = mainlobe('compare', ...args, '--backend', 'cpu');
    expect(stdout).toMatch(/band ku.*rays outside it are included.*\nrain, in box +29 /s);
  });

  test('cautions once where Ka is held against a bottom for both bands, and only there', () => {
    const { stderr, json } = compare(radarFile('ALPS'), radarFile('2A.GPM.DPR.V8'), '--band', 'ka');
    expect(stderr.match(/serves both bands/g)).toHaveLength(1);
    const isCautioned = ({ warnings }) => warnings.join().includes('serves both bands');
    expect(json.granules.map(isCautioned)).toEqual([true, false]);
    expect(json.granules.map(({ swath, band }) => `${swath} ${band}`)).toEqual(['FS ka', 'MS ka']);
    expect(compare(radarFile('ALPS')).stderr).not.toContain('both bands');
  });

  test('finds the Level 2A file of a Level 1B granule among many', () => {
    const archives = ['151E', 'GPM.Ku.V9', 'ALPS'].flatMap((part) => ['--archive', radarFile(part)]);
    const { status, json } = compare(radarFile('KUR'), ...archives);
    expect([status, json.scores.all.rays]).toEqual([0, 100]);
  });
});
