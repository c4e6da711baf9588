import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { outputName } from '../src/output/name.js';
import { mainlobe, run, runPython, scratchFolder } from './support/command.js';
import { openEngines } from './support/engines.js';
import { describeWith, program, python, realData } from './support/needs.js';
import { radarFile } from './support/real-data.js';

const { onAdapters } = await openEngines();
const folder = scratchFolder();

function processed(input, name, ...args) {
  const { status, stderr } = mainlobe('process', input, '-o', join(folder, name), ...args);
  expect(status, stderr).toBe(0);
  return { output: join(folder, name, outputName(input)), stderr };
}

/** `body` sees the output as `out` in xarray and the input as `raw` in h5py, and prints JSON through `say`. */
function inPython(body, output, input) {
  const start =
    'import sys, json, h5py, numpy as np, xarray as xr\nout = xr.open_dataset(sys.argv[1]); raw = h5py.File(sys.argv[2])';
  return JSON.parse(
    runPython(`${start}\nsay = lambda *values: print(json.dumps(values))\n${body}`, output, input),
  );
}

onAdapters('Brisbane with --backend gpu', [realData, python, program('ncdump')], (_, kind) => {
  test('opens in ncdump and xarray', () => {
    process.env.MAINLOBE_ADAPTER = kind;
    const input = radarFile('151E');
    const { output, stderr } = processed(input, kind, '--backend', 'gpu');
    delete process.env.MAINLOBE_ADAPTER;
    expect(stderr).not.toContain('Warning');
    const header = run('ncdump', ['-h', output]).stdout;
    for (const line of [
      'nscan = 136',
      'nray = 49',
      'short binClutterFreeBottom(nscan, nray)',
      ':backend = "gpu"',
      ':format_version = 1 ;',
    ]) {
      expect(header).toContain(line);
    }
    const seen = inPython(
      `say(sorted(out.coords), str(out.time.values[0])[:19], out.attrs['adapter'].lower(), out.attrs['source_granule'],
        bool((out.Latitude.values == raw['NS/Latitude'][:]).all()), float(out.powerAtBottom.max()) < 40)`,
      output,
      input,
    );
    expect(seen).toEqual([
      ['Latitude', 'Longitude', 'time'],
      '2014-12-06T09:50:02',
      `${kind} (software)`,
      basename(input),
      true,
      true,
    ]);
  });
});

describeWith([realData, python], 'the output', () => {
  test("its height is the product's own height of that bin", () => {
    const input = radarFile('ALPS');
    const body = `index = out.binClutterFreeBottom.values.astype(int)[..., None] - 1
say(float(abs(np.take_along_axis(raw['FS/PRE/height'][:], index, 2)[..., 0] - out.heightClutterFreeBottom.values).max()))`;
    expect(inPython(body, processed(input, 'alps').output, input)[0]).toBeLessThan(0.05);
  });

  test("holds the archive's answer, the gain over it, and what the routine worked with", () => {
    const input = radarFile('ALPS');
    const body = `pre = raw['FS/PRE']
at = lambda values, bins: np.take_along_axis(values, np.asarray(bins).astype(int)[..., None] - 1, 2)[..., 0]
z = at(pre['zFactorMeasured'][..., 0], out.binClutterFreeBottom)
height = pre['height'][:]
expected = {
  'binClutterFreeBottomArchive': (pre['binClutterFreeBottom'], 0), 'flagPrecipArchive': (pre['flagPrecip'], 0),
  'heightGain': (at(height, pre['binClutterFreeBottom']) - at(height, out.binClutterFreeBottom), 0.51),
  'heightTerrain': (pre['elevation'], 1), 'zenithAngle': (pre['localZenithAngle'][..., 0], 0.0051),
  'reflectivityAtBottom': (np.where(z > -9999, z, np.nan), 0.0051), 'scanIndex': (range(8), 0), 'noise': (19, 3)}
say([name for name, (values, error) in expected.items() if not np.allclose(out[name], values, 0, error, True)],
    'rain' in out.clutterCase.flag_meanings)`;
    expect(inPython(body, processed(input, 'copies').output, input)).toEqual([[], false]);
  });

  test('Level 1B keeps its own numbering, with that of Level 2A beside it', () => {
    const input = radarFile('KUR');
    const body = `bins = out.binClutterFreeBottom.values.astype(int)
power = np.take_along_axis(raw['FS/Receiver/echoPower'][:], bins[..., None] - 1, 2)[..., 0] - raw['FS/Receiver/noisePower'][:]
say(bool((out.binClutterFreeBottom2A.values == bins - raw['FS/VertLocate/binEllipsoid'][:] + 176).all()),
    bool(np.allclose(out.powerAtBottom.values, power / 100, atol=1e-4)),
    bool(np.allclose(out.noise, raw['FS/Receiver/noisePower'][:] / 100, 0, 1e-4)), 'heightGain' in out)`;
    expect(inPython(body, processed(input, '1b').output, input)).toEqual([true, true, true, false]);
  });

  test.each(['1B.TRMM', '2A.TRMM'])('the empty %s granule gives all fill and a warning', (name) => {
    const input = radarFile(name);
    const { output, stderr } = processed(input, name);
    expect(stderr).toMatch(/warning: .*no ray holds data/);
    const body =
      'say(*(int(out[name].count()) for name in ("binClutterFreeBottom", "heightClutterFreeBottom")), int(out.qualityFlag.sum()))';
    expect(inPython(body, output, input)).toEqual([0, 0, 100]);
  });

  test('its parameters repeat the run', () => {
    const input = radarFile('KUR');
    const [first, second] = ['first.json', 'second.json'].map((name) => join(folder, name));
    writeFileSync(first, '{"dryGuard": 500}');
    const read = ({ output }) =>
      inPython("say(out.attrs['parameters'], out.binClutterFreeBottom.values.tolist())", output, input);
    const [parameters, bins] = read(processed(input, 'first', '--params', first));
    writeFileSync(second, parameters);
    expect(read(processed(input, 'second', '--params', second))[1]).toEqual(bins);
    expect(read(processed(input, 'usual'))[1]).not.toEqual(bins);
  });
});
