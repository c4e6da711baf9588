/** Runs the walk-through's own commands and Python, with stand-ins on loopback for NASA's services. */
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { catalogueItem, environmentFor, startCatalogue, startEarthdata, TOKEN } from '../remote/earthdata.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { codeBlocks } from '../support/manual.js';
import { DATA, describeWith, PYTHON, program, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { serve } from '../support/servers.js';
import { ALPS_DEM, inPython, processed } from './examples.js';

const PAGE = 'docs/walkthrough.md';
const [maskedProfile] = codeBlocks(PAGE, 'python');
const scratch = scratchFolder();
const matplotlib = {
  name: 'matplotlib',
  isPresent: () => run(PYTHON, ['-c', 'import matplotlib']).status === 0,
};

/** The mean profile again, ray by ray, with heights from the granule's own geometry. */
const CHECK_PROFILE = `
import h5py
pre = h5py.File("granule.HDF5")[result.attrs["swath"]]["PRE"]
profiles, angles, offsets = (pre[name][:] for name in ["zFactorMeasured", "localZenithAngle", "ellipsoidBinOffset"])
expected, flagged = [[] for _ in range(32)], 0
for row, ray in np.argwhere(((result.flagPrecip > 0) & ((result.qualityFlag & 65) == 0)).values):
    at = (result.scanIndex.values[row], ray)
    bottom = int(result.binClutterFreeBottom.values[row, ray])
    heights = (np.arange(175, -1, -1) * 125.16335 + offsets[at]) * np.cos(np.radians(angles[at].flat[0]))
    values = profiles[at].reshape(176, -1)[:bottom, 0]
    for metres, value, flag in zip(heights.tolist(), values.tolist(), result.flagBin.values[row, ray]):
        flagged += 0 < metres < 8000 and flag != 0
        if 0 < metres < 8000 and flag == 0:
            expected[int(metres // 250)].append(10 ** (value / 10))
# The output rounds the angle, which moves a few bins across a layer's edge.
np.testing.assert_allclose(layers.count().fillna(0), [len(layer) for layer in expected], rtol=0.01, atol=2)
means = [10 * np.log10(np.mean(layer)) if len(layer) >= 30 else np.nan for layer in expected]
np.testing.assert_allclose(profile, means, atol=0.2)
assert layers.count().sum() > 3000 and 20 < profile.max() < 40 and profile.isnull().any()
print(flagged)
`;

describeWith([realData, python, matplotlib, program('curl')], 'the walk-through', () => {
  let [store, earthdata, catalogue] = [];
  beforeAll(async () => {
    store = await serve(() => [200, {}, fs.readFileSync(radarFile('ALPS'))]);
    earthdata = await startEarthdata((path) => store.url + path);
    catalogue = await startCatalogue([catalogueItem(earthdata.url, 34306)]);
  });
  afterAll(() => Promise.all([store, earthdata, catalogue].map((server) => server?.close())));

  test('leads from a search to a masked mean profile and the change in rain', async () => {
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

    expect(stdout).toMatch(/^rain +141 +\+1[67]\d /m);
    expect(stdout).toMatch(/^dry +251 .* 0\.80 +2\.79$/m);
    expect(stdout).toContain('One overpass gives no estimate of the uncertainty');
    expect(Number(inPython(cwd, [maskedProfile, CHECK_PROFILE]))).toBeGreaterThan(5);
    for (const figure of ['gain', 'section', 'profile', 'mean-profile', 'rate', 'change'])
      expect(fs.readFileSync(join(cwd, `${figure}.png`), 'latin1').slice(1, 4)).toBe('PNG');
  });

  test('masks and averages some scans of a granule that has only Ku', () => {
    const options = ['--dem', join(DATA, 'dem/queensland_30s_approx.tif'), '--method', 'footprint'];
    const selection = ['--precipitation', '--profiles', '--bbox', '153,-28,153.5,-27.5'];
    const folder = processed(join(scratch, 'ku'), radarFile('151E'), ...options, ...selection);
    inPython(folder, [maskedProfile, CHECK_PROFILE, 'assert result.scanIndex[0] > 0']);
  });
});
