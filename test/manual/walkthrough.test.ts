/** Runs the walk-through's own commands and Python, with stand-ins on loopback for NASA's services. */
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { catalogueItem, environmentFor, startCatalogue, startEarthdata, TOKEN } from '../remote/earthdata.js';
import { CLI, mainlobe, run, scratchFolder } from '../support/command.js';
import { codeBlocks } from '../support/manual.js';
import { DATA, describeWith, PYTHON, program, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { serve } from '../support/servers.js';

const PAGE = 'docs/walkthrough.md';
const steps = codeBlocks(PAGE, 'python');
const gpmApiRecipe = steps.pop();
const scratch = scratchFolder();
const ALPS_DEM = join(DATA, 'dem/alps_30s_approx.tif');
const matplotlib = {
  name: 'matplotlib',
  isPresent: () => run(PYTHON, ['-c', 'import matplotlib']).status === 0,
};

function inPython(cwd, ...parts) {
  const { status, stdout, stderr } = run(PYTHON, ['-c', parts.join('\n')], { cwd });
  expect(status, stderr).toBe(0);
  return stdout;
}

/** A folder as step 3 leaves it. */
function processed(name, granule, ...options) {
  const folder = join(scratch, name);
  const input = join(folder, 'granule.HDF5');
  fs.mkdirSync(folder);
  fs.symlinkSync(granule, input);
  const { status, stderr } = mainlobe('process', input, '-o', join(folder, 'out'), ...options);
  expect(status, stderr).toBe(0);
  return folder;
}

/** The mean profile again, ray by ray, with heights from the granule's own geometry. */
const CHECK_PROFILE = `
pre = h5py.File("granule.HDF5")[result.attrs["swath"]]["PRE"]
profiles, angles, offsets = (pre[name][:] for name in ["zFactorMeasured", "localZenithAngle", "ellipsoidBinOffset"])
layers = [[] for _ in range(32)]
for row, ray in np.argwhere(keep.values):
    at = (result.scanIndex.values[row], ray)
    bottom = int(result.binClutterFreeBottom.values[row, ray])
    assert np.flatnonzero(np.isfinite(clean.values[row, ray]))[-1] + 1 == bottom
    heights = (np.arange(175, -1, -1) * 125.16335 + offsets[at]) * np.cos(np.radians(angles[at].flat[0]))
    for metres, value in zip(heights.tolist(), profiles[at].reshape(176, -1)[:bottom, 0].tolist()):
        if 0 < metres < 8000 and (value > -9999 or value == -28888):
            layers[int(metres // 250)].append(10 ** (value / 10))
# The output rounds the angle, which moves a few bins across a layer's edge.
np.testing.assert_allclose(ours.samples.fillna(0), [len(layer) for layer in layers], rtol=0.01, atol=2)
np.testing.assert_allclose(ours.dbz, [10 * np.log10(np.mean(layer or np.nan)) for layer in layers], atol=0.2)
assert ours.samples.sum() > archive.samples.sum() > 3000 and 20 < ours.dbz.max() < 40
`;

describeWith([realData, python, matplotlib, program('curl')], 'the walk-through', () => {
  let [store, earthdata, catalogue] = [];
  beforeAll(async () => {
    store = await serve(() => [200, {}, fs.readFileSync(radarFile('ALPS'))]);
    earthdata = await startEarthdata((path) => store.url + path);
    catalogue = await startCatalogue([catalogueItem(earthdata.url, 34306)]);
  });
  afterAll(() => Promise.all([store, earthdata, catalogue].map((server) => server?.close())));

  test('leads from a search to a map of the gain and a masked mean profile', async () => {
    const cwd = join(scratch, 'alps');
    fs.mkdirSync(cwd);
    fs.symlinkSync(ALPS_DEM, join(cwd, 'dem.tif'));
    const launcher = `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`;
    fs.writeFileSync(join(scratch, 'mainlobe'), launcher, { mode: 0o755 });
    const env = {
      ...process.env,
      ...environmentFor(earthdata),
      MAINLOBE_CMR_URL: catalogue.url,
      EARTHDATA_TOKEN: TOKEN,
      no_proxy: '127.0.0.1',
      PATH: scratch + delimiter + process.env.PATH,
    };
    const script = codeBlocks(PAGE, 'sh').join('');
    const { stdout, stderr } = await promisify(execFile)('sh', ['-ec', script], { cwd, env });
    expect(stderr).not.toContain('warning');
    expect(store.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);

    const [, rays, gain] = /^rain +(\d+) +(\+\d+) /m.exec(stdout);
    expect(inPython(cwd, ...steps, CHECK_PROFILE)).toBe(`${rays} rays, mean gain ${gain} m\n`);
    for (const figure of ['gain', 'section', 'profile', 'mean-profile'])
      expect(fs.readFileSync(join(cwd, `${figure}.png`), 'latin1').slice(1, 4)).toBe('PNG');
  });

  test('masks and averages some scans of a granule that has only Ku', () => {
    const options = ['--dem', join(DATA, 'dem/queensland_30s_approx.tif'), '--method', 'footprint'];
    const folder = processed('ku', radarFile('151E'), ...options, '--bbox', '153,-28,153.5,-27.5');
    inPython(folder, ...steps, CHECK_PROFILE, 'assert result.scanIndex[0] > 0');
  });
});

describeWith([realData, python], 'the gpm_api recipe', () => {
  const granule = join(DATA, 'forms/radar/gpm-api-layout.nc');
  const OPEN = `
import xarray as xr
ds = xr.open_dataset("granule.HDF5").set_coords(["lat", "lon"])
ds["binClutterFreeBottom"] = ds["qualityFlag"] = xr.full_like(ds.elevation, 7)
ds = ds.assign_coords(time=("along_track", range(4)))
`;
  const check = (band, firstScan) => `
import netCDF4
stored = netCDF4.Dataset("granule.HDF5")["zFactorMeasured"][:, ${firstScan}:, :, ${band}].filled(np.nan)
bottoms = netCDF4.Dataset("out/granule.cfb.nc")["binClutterFreeBottom"][:]
assert np.nanmax(stored) > clean.max() + 10
for (scan, ray), bottom in np.ndenumerate(bottoms):
    stored[ray, scan, bottom:] = np.nan
np.testing.assert_array_equal(clean, stored)
assert clean.dims == ("cross_track", "along_track", "range")
assert (ds.binClutterFreeBottom == 7).all() and (ds.qualityFlag == 7).all() and ds.time[0] == ${firstScan}
`;

  test('keeps each ray down to its bottom, with one band or two, and refuses other rays', () => {
    const folder = processed('whole', granule, '--dem', ALPS_DEM, '--method', 'footprint');
    const kuOnly = `${OPEN}ds = ds.isel(radar_frequency=0)`;
    inPython(folder, OPEN, gpmApiRecipe, check(0, 0), kuOnly, gpmApiRecipe, check(0, 0));
    const reversed = `${OPEN}ds = ds.isel(along_track=slice(None, None, -1))`;
    expect(() => inPython(folder, reversed, gpmApiRecipe)).toThrow(/Not equal to tolerance/);
  });

  test('follows a selection of scans, and the band', () => {
    const folder = processed('part', granule, '--band', 'ka', '--time', '2020-03-12T22:04:49Z/');
    fs.renameSync(join(folder, 'out/granule.ka.cfb.nc'), join(folder, 'out/granule.cfb.nc'));
    inPython(folder, OPEN, gpmApiRecipe, check(1, 2));
  });
});
