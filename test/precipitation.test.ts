// `--precipitation` and `--profiles` on real granules. docs/precipitation.md has the figures.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { precipitationTrial } from '../bench/accuracy/precipitation.js';
import { ALPS, BRISBANE } from '../bench/accuracy/runs.js';
import { withGranuleFile } from '../src/granule/open.node.js';
import { BinFlag, findClutterFreeBottom } from '../src/index.js';
import { outputName } from '../src/output/name.js';
import { collectResult } from '../src/pipeline/granule-run.js';
import { checkParity } from '../src/validate/parity.js';
import { mainlobe, runPython, scratchFolder, startMainlobe } from './support/command.js';
import { openEngines } from './support/engines.js';
import { codeBlocks } from './support/manual.js';
import { DATA, describeWith, python, realData } from './support/needs.js';
import { radarFile } from './support/real-data.js';
import { serve } from './support/servers.js';

const { onAdapters } = await openEngines();
const folder = scratchFolder();
const both = { precipitation: true, profiles: true };
const FLAGS = ['--precipitation', '--profiles', '--backend', 'cpu'];
const resultOf = (path, options, choice = {}) =>
  withGranuleFile(path, choice, (granule) => collectResult(granule, options));

onAdapters('both options', [realData], (engine) => {
  test.each(['ALPS', '151E', 'KUR'])('make no difference between the kernels on %s', async (name) => {
    const parity = await withGranuleFile(radarFile(name), {}, (granule) =>
      checkParity(granule, { engine, ...both }),
    );
    expect(parity.rays).toBeGreaterThan(0);
    expect(parity.differences).toEqual([]);
  });
});

describeWith([realData], 'precipitation on real rays', () => {
  test.each([ALPS, BRISBANE])('meets its targets: $granule', async (real) => {
    const scores = await precipitationTrial(DATA, real);
    for (const { rms, ofSum } of scores.carried) {
      expect(rms).toBeLessThan(0.8);
      expect(Math.abs(ofSum)).toBeLessThan(2);
    }
    expect(scores.rainFlagged).toBeGreaterThan(97);
    expect(scores.dryFlagged).toBeLessThan(3);
    expect(scores.holesMarked).toBeGreaterThan(95);
    expect(scores.rainMarked).toBeLessThan(1);
    expect(scores.shallowFound.ours).toBeGreaterThan(0.85 * scores.shallowFound.archive);
  });

  test("changes no other result, and is the archive's where the bottoms agree", async () => {
    const { record: _, ...plain } = await resultOf(radarFile('ALPS'));
    const found = await resultOf(radarFile('ALPS'), both);
    expect(plain.flagPrecip).toBeUndefined();
    expect(found).toMatchObject(plain);
    const same = [...found.heightGain.keys()].filter(
      (ray) => found.heightGain[ray] === 0 && found.flagPrecipArchive[ray] > 0,
    );
    expect(same.length).toBeGreaterThan(10);
    for (const name of ['precipRateNearSurface', 'zFactorNearSurface', 'phaseNearSurface'])
      expect(same.map((ray) => found[name][ray])).toEqual(same.map((ray) => found[`${name}Archive`][ray]));
  });

  test('the default job opens none of the retrieval', async () => {
    const opened = await withGranuleFile(radarFile('ALPS'), {}, async (granule) => {
      await collectResult(granule, { profiles: true });
      return [...granule.variables.opened.keys()];
    });
    expect(opened).toContain('PRE/elevation');
    expect(opened.filter((path) => /^(SLV|CSF|VER)\//.test(path))).toEqual([]);
  });

  test('a subset without the retrieval gets estimates, and Ka no rates', async () => {
    const subset = await resultOf(join(DATA, 'forms/radar/clean-v07.nc'), both);
    expect(subset.warnings.join()).toContain('estimated from the profiles alone');
    expect(subset.precipRateNearSurface.some((rate) => rate > 1)).toBe(true);
    expect(subset.flagPrecipRate.some((flags) => flags & 1)).toBe(false);
    const ka = await resultOf(radarFile('ALPS'), both, { band: 'ka' });
    expect(ka.precipRateNearSurface).toBeUndefined();
    expect(ka.flagPrecip).toContain(1);
  });
});

describeWith([realData, python], 'the command', () => {
  test("places the bottom on the line to the satellite, and copies the input's profiles", () => {
    const input = radarFile('ALPS');
    expect(mainlobe('process', input, '-o', folder, ...FLAGS).status).toBe(0);
    const script = `
import sys, h5py, numpy as np, xarray as xr
ds, raw = xr.open_dataset(sys.argv[1]), h5py.File(sys.argv[2])["FS"]
north = (raw["navigation/scLat"][:][:, None] - ds.Latitude.values)
east = (raw["navigation/scLon"][:][:, None] - ds.Longitude.values)
share = ds.heightClutterFreeBottom.values / raw["navigation/dprAlt"][:][:, None]
assert abs(ds.Latitude + share * north - ds.latitudeClutterFreeBottom).max() < 1e-3
assert abs(ds.Longitude + share * east - ds.longitudeClutterFreeBottom).max() < 2e-3
assert abs(ds.Longitude - ds.longitudeClutterFreeBottom).max() > 0.01
height = ds.heightFirstBin - (ds.nbin - 1) * ds.heightPerBin
assert abs(height - raw["PRE/height"][:]).max() < 0.1
z = raw["PRE/zFactorMeasured"][..., 0]
np.testing.assert_allclose(ds.zFactorMeasured, np.where((z > -9000) | (z == -28888), z, np.nan), atol=0.006)
assert ds.zFactorMeasured.encoding["zlib"] and ds.flagBin.encoding["zlib"]
print("right")`;
    expect(runPython(script, join(folder, outputName(input)), input)).toBe('right\n');
  });

  test('resumes only with the same options, and says once that Level 1B has no rates', () => {
    const run = (...flags) =>
      mainlobe('process', radarFile('KUR'), radarFile('KAR'), '-o', join(folder, '1b'), '-j', '1', ...flags)
        .stderr;
    expect(run(...FLAGS).match(/rates are only for Ku/g)).toHaveLength(1);
    expect(run(...FLAGS)).toContain('2 up to date');
    expect(run(...FLAGS.slice(1))).toContain('was made with --precipitation');
  });

  test("the manual's mean profile works for a box that is read by address", async () => {
    const bytes = readFileSync(radarFile('151E'));
    const server = await serve((request) => {
      const [, first, last] = /(\d+)-(\d+)/.exec(request.headers.range).map(Number);
      const end = Math.min(last, bytes.length - 1);
      return [
        206,
        { 'content-range': `bytes ${first}-${end}/${bytes.length}` },
        bytes.subarray(first, end + 1),
      ];
    });
    const args = ['process', `${server.url}/2A.GPM.DPR.HDF5`, '--bbox', '152,-28,155,-27', ...FLAGS];
    const { status, stderr } = await startMainlobe([...args, '-o', join(folder, 'out')]).ended;
    await server.close();
    expect(status, stderr).toBe(0);
    const script = `
import os, sys, numpy as np, xarray as xr
os.chdir(sys.argv[1])
${codeBlocks('docs/precipitation.md', 'python')[0]}
print(ds.sizes["nscan"], float(profile.sel(nbin=160)))`;
    const [scans, dBZ] = runPython(script, folder).split(' ').map(Number);
    expect(scans).toBeLessThan(80);
    expect(dBZ).toBeGreaterThan(18);
    expect(dBZ).toBeLessThan(32);
  });
});

test('profiles of any radar get the flags', async () => {
  const power = Float32Array.from({ length: 100 }, (_, at) =>
    Math.max(at >= 59 ? 10 : 0, 50 - 8 * (99 - at)),
  );
  const geometry = { binCount: 100, binSize: 125, zenith: 0, range: 4e5, ellipsoidBin: 100 };
  const found = await findClutterFreeBottom({ power, noise: 0, ...geometry }, both);
  expect([found.flagPrecip[0], found.binEchoTop[0], found.heightEchoTop[0]]).toEqual([1, 60, 5000]);
  expect(found.flagBin.indexOf(BinFlag.mainlobeClutter)).toBe(found.binClutterFreeBottom[0]);
});
