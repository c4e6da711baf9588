import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { FileError } from '../../src/errors.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { memorySource } from '../../src/io/bytes.js';
import { mainlobe, run, scratchFolder } from '../support/command.js';
import { MUTATION_ROUNDS, mutated } from '../support/mutation.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { realGranule, rewrite, simulatedGranule } from './samples.js';
import { agreement, answerOf } from './twins.js';

const SLID = /slid along the range, for .*; use the profiles as the archive has them/;

/** A recipe of resave.py gives the source's answer with no warning, unless it has a refusal or what else to expect. */
const CASES = {
  'simulated 1B': {
    same: [
      'codes-as-nan',
      'dbm',
      'dbm-unstated',
      'dbm+no-attributes',
      'watts',
      'radians+kilometres',
      'geometry-packed',
      'gpm-api+track-names',
      'gpm-api+top-cut',
      'bins-from-0+bins-reversed',
      'where+classic',
      'records',
      'extra-axis',
      'merged+no-header',
      'transposed+phony-names',
      'in-a-group',
      'bins-from-0+top-cut',
      'dotted',
    ],
    refused: {
      'slid-up-by-four': SLID,
      furlongs: /is in the unknown unit "furlong"; convert it to metres/,
      'watts+no-attributes': /echoPower peaks at .* which no radar gives; check its units/,
      'kilometres+no-attributes': /scRangeEllipsoid is 4\d\d.* m, which no radar gives/,
      'radians+no-attributes': /do not fit the footprints: .* radians/,
      'bins-reversed': /the range bins seem reversed/,
      'clutter-masked': /no surface echo where the geometry puts it/,
      'lower-half': /130 range bins, not 260, and no coordinate/,
      'inner-rays+lower-half+merged+no-header': /130 range bins, not 260/,
      'bins-from-1+upper-half': /cut to 1 to 130 of 260, which loses the surface echo/,
      'top-cut+bins-from-0': /a coordinate that binEchoPeak contradicts/,
      'two-granules': /not scans x rays x bins; save each granule by itself/,
    },
  },
  '2A-CS-151E': {
    dem: 'queensland',
    same: [
      'bins-from-1+lower-half',
      'bins-from-0+lower-half',
      'gpm-api+lower-half+bins-reversed',
      'codes-as-zero',
      'merged+no-header',
      'one-scan',
      'one-ray',
      'called-V08A',
    ],
    warned: {
      'called-V07A': /its header says V07A, but its clutter seems intact/,
      'no-binRealSurface': /without PRE\/binRealSurface .* from clear air/,
      'surface-bins-blank': /without PRE\/binRealSurface .* from clear air/,
    },
    refused: {
      'bins-from-1+lowest-bins': /cut to 153 to 176 of 176, which is less than 5 km above the terrain/,
      'bins-from-1+every-other-bin': /its coordinate nbin is not a run of bin numbers/,
      'slid-to-the-end+no-binRealSurface': SLID,
      'slid-to-one-bin': SLID,
      'linear+no-attributes': /zFactorMeasured peaks at \d+ dBZ/,
    },
  },
  '2A-CS-ALPS': {
    dem: 'alps',
    same: [
      'codes-as-fill',
      'codes-as-large-fill',
      'codes-as-missing-value',
      'codes-as-minus-99',
      'rounded',
      'packed',
      'unsigned',
      'linear',
      'east-longitudes',
      'time-coordinate',
      'time-renamed',
      'time-proleptic',
      'called-V08A',
      'scans-reversed+rays-reversed',
      'bands-named+bands-reversed',
      'bands-named+bands-reversed+classic',
      'ku-only',
      'flattened',
      'bins-first',
      'gpm-api+top-cut',
      'ku-only+merged+no-header',
    ],
    ka: ['gpm-api+ka-only', 'bands-in-ghz+ka-slice', 'bands-named+ka-only+outer-rays+classic'],
    warned: {
      'ka-only': /does not say which band it holds; its echoes are Ka's/,
      'ka-slice+inner-rays+merged+no-header': /its echoes are Ka's/,
      'called-V05A': /its header says V05A, but its clutter seems weakened/,
      'called-V08A+no-binRealSurface': /its version, V08A, is new to mainlobe, and its values do not settle/,
      'no-dprAlt': /without navigation\/dprAlt/,
      'no-dataQuality': /without scanStatus\/dataQuality/,
      'coarsely-packed': /packed in steps of 0.46 dB/,
    },
    refused: {
      'ka-only+outer-rays': /one band of DPR, but does not say which; choose the band/,
      'slid-to-the-end': SLID,
      'slid-and-renumbered': SLID,
      'time-without-leap-years': /in the calendar "noleap"/,
      'bands-reversed': /the bands seem exchanged/,
      'gpm-api+lower-half': /cut to start at 89, but its noise is told from bins 17 to 72/,
      'weak-echoes-masked': /weak echoes seem to be masked/,
      'kilometres+no-attributes': /elevation seems to be in kilometres/,
    },
  },
};

for (const [start, { dem: demName, same, ka = [], warned = {}, refused }] of Object.entries(CASES)) {
  describeWith(demName ? [python, realData] : [python], `${start} saved again with xarray`, () => {
    const folder = scratchFolder();
    const dem = demName && join(DATA, 'dem', `${demName}_30s_approx.tif`);
    const answerAt = (recipe) => answerOf(join(folder, recipe), { dem });
    const harmless = ['first-scans-missing', 'wrong-terrain'];
    let source = '';
    beforeAll(() => {
      source = demName ? realGranule(start) : simulatedGranule(folder);
      rewrite('resave.py', source, folder, [
        ...same,
        ...ka,
        ...harmless,
        ...Object.keys({ ...warned, ...refused }),
      ]);
    });

    test.each([...same, ...ka])('%s gives the same answer', async (recipe) => {
      const twin = await answerOf(source, { dem, band: ka.includes(recipe) ? 'ka' : 'ku' });
      const result = await answerAt(recipe);
      expect(agreement(result, twin)).toBe(1);
      const { swath, band, binCount } = twin.record.granule;
      expect(result.record.granule).toMatchObject({ swath, band, binCount, warnings: [] });
    });

    test.each(Object.entries(warned))('%s is warned of', async (recipe, warning) => {
      const { granule } = (await answerAt(recipe)).record;
      expect(granule.warnings).toEqual([expect.stringMatching(warning)]);
      expect(granule.band).toBe(recipe.startsWith('ka') ? 'ka' : 'ku');
    });

    test.each(Object.entries(refused))('%s is refused', (recipe, cause) =>
      expect(answerAt(recipe)).rejects.toThrow(cause),
    );

    test.each(harmless)('%s does not trip the guard', async (recipe) => {
      expect((await answerAt(recipe)).record.granule.warnings).toEqual([]);
    });
  });
}

describeWith([python], 'a simulated granule', () => {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  let source = '';
  beforeAll(() => {
    source = simulatedGranule(folder);
    rewrite('resave.py', source, folder, ['leap-second', 'one-ray+records']);
  });

  test('is read from its own chunks, with nothing converted', () =>
    withGranuleFile(source, {}, async ({ variables }) => expect(variables.profiles.chunks()).toBeDefined()));

  test('with no surface echo is warned of by the library and the commands, if no tool has changed its form', async () => {
    rewrite('faults.py', source, folder, ['no-surface']);
    const [path, warning] = [
      at('no-surface'),
      /the bottoms may be wrong, since most rays have no surface echo/,
    ];
    expect((await answerOf(path)).warnings).toContainEqual(expect.stringMatching(warning));
    for (const flags of [['process', '-o', at('out')], ['compare'], ['plot', '-o', at('plot.svg')]]) {
      expect(mainlobe(...flags, path).stderr, flags[0]).toMatch(warning);
    }
  });

  test('keeps its times in order through a leap second', async () => {
    const times = [...(await answerOf(at('leap-second'))).time].map(
      (time) => time - Date.UTC(2017, 0) / 1000,
    );
    expect(times.slice(0, 8).map((time) => time.toFixed(2))).toEqual([
      '-1.20',
      '-0.50',
      '-0.00',
      '-0.00',
      '0.60',
      '1.30',
      '2.00',
      '2.70',
    ]);
    expect(times[3]).toBeGreaterThan(times[2]);
  });

  test('is read from a tar archive that holds no other, and refused when joined to another', async () => {
    const bytes = readFileSync(source);
    writeFileSync(at('notes.txt'), 'ordered in March');
    expect(run('tar', ['-czf', 'one.tgz', 'notes.txt', basename(source)], { cwd: folder }).status).toBe(0);
    expect(agreement(await answerOf(at('one.tgz')), await answerOf(source))).toBe(1);
    for (const part of [bytes, gzipSync(bytes)]) {
      writeFileSync(at('joined'), Buffer.concat([part, part]));
      await expect(answerOf(at('joined'))).rejects.toThrow('several files joined end to end');
    }
  });

  test('opens or is refused in one line, whatever the damage to a classic header or its tar', async () => {
    const archive = run('tar', ['-c', 'one-ray+records'], { cwd: folder, encoding: 'buffer' }).stdout;
    const refusals = [];
    for (let round = 0; round < MUTATION_ROUNDS; round++) {
      const bytes = Buffer.concat([mutated(archive.subarray(0, 3000), round), archive.subarray(3000)]);
      await openGranuleSource(memorySource('damaged', bytes)).then(
        (granule) => granule.close(),
        (error) => refusals.push(error),
      );
    }
    expect(refusals.length).toBeGreaterThan(MUTATION_ROUNDS / 10);
    expect(refusals.filter((error) => !(error instanceof FileError) || error.message.includes('\n'))).toEqual(
      [],
    );
  });
});
