import * as fs from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { CLI, run, scratchFolder } from '../support/command.js';
import { describeWith } from '../support/needs.js';
import { outputsIn, processRun, series, simulate, variablesIn } from './support.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const llvmpipe = {
  name: 'llvmpipe',
  isPresent: () =>
    run(process.execPath, [CLI, 'doctor'], { env: { ...process.env, MAINLOBE_ADAPTER: 'llvmpipe' } })
      .status === 0,
};

describeWith([llvmpipe], 'a run on a GPU', () => {
  let onCpu = {};
  beforeAll(async () => {
    processRun([series(at('in'), 4, [simulate(at('one.h5'))]), '-o', at('cpu'), '--backend', 'cpu']);
    onCpu = await variablesIn(at('cpu'));
  });

  function runWith(preload, variables, out, ...args) {
    const NODE_OPTIONS = `--import=${pathToFileURL(join(import.meta.dirname, preload))}`;
    const env = { ...process.env, ...variables, NODE_OPTIONS };
    return processRun([at('in'), '-o', at(out), '--adapter', 'llvmpipe', ...args], { env });
  }
  const backendsOf = ({ records }) => records.map(({ backend }) => backend);

  test.each([
    ['auto', 'use the CPU', ['cpu', 'cpu', 'gpu', 'gpu']],
    ['gpu', 'are not started', ['gpu', 'gpu', 'gpu', 'gpu']],
  ])('under %s opens only a few devices, and the other workers %s', async (backend, fate, backends) => {
    const COUNT_DEVICES = fs.mkdtempSync(at('devices'));
    const args = ['--backend', backend, '--jobs', '64', '--gpu-jobs', '2'];
    const result = runWith('count-devices.js', { COUNT_DEVICES }, backend, ...args);
    expect(result.stderr).toContain(`the GPU takes 2 of 4 workers (see --gpu-jobs); the others ${fate}\n`);
    expect([fs.readdirSync(COUNT_DEVICES).length, backendsOf(result).sort()]).toEqual([2, backends]);
    expect(await variablesIn(at(backend))).toEqual(onCpu);
  });

  test('under auto goes on with the CPU when the driver kills its workers', () => {
    const variables = { COUNT_DEVICES: fs.mkdtempSync(at('devices')), CRASH_DRIVER: 'yes' };
    const result = runWith('count-devices.js', variables, 'crash', '--jobs', '2');
    expect([result.status, backendsOf(result)]).toEqual([0, Array(4).fill('cpu')]);
    expect(result.stderr).toMatch(/^warning: workers that may use a GPU do not start: .*\nbackend: cpu/);
  });

  function runLosingDevice(backend) {
    const variables = { LOSE_DEVICE: at(`lost-${backend}`) };
    return runWith('lose-device.js', variables, `lost-${backend}`, '--backend', backend, '--jobs', '1');
  }

  test('under auto goes on with the CPU when the device is lost, and says so once', async () => {
    const result = runLosingDevice('auto');
    expect([result.status, backendsOf(result)]).toEqual([0, ['gpu', 'cpu', 'cpu', 'cpu']]);
    expect(result.stderr.match(/^(backend: \w+|warning: .*)/gm)).toEqual([
      'backend: gpu',
      expect.stringMatching(/^warning: .*llvmpipe.*CPU/),
      'backend: cpu',
    ]);
    expect(await variablesIn(at('lost-auto'))).toEqual(onCpu);
  });

  test('under gpu loses that one granule, blames the adapter, and shows nothing that the drivers print', () => {
    const result = runLosingDevice('gpu');
    expect(result).toMatchObject({ status: 1, errors: [expect.stringMatching(/g1\.h5: .*llvmpipe/)] });
    expect(result.stderr).not.toContain('download');
    expect(result.stderr).toMatch(/^backend: gpu .*\n((error: |failed: |\d\/4 granules|3 done).*\n)+$/);
    expect(outputsIn(at('lost-gpu'))).toEqual(['g0.cfb.nc', 'g2.cfb.nc', 'g3.cfb.nc']);
    expect(fs.readdirSync(at('lost-gpu'))).toHaveLength(3);
  });
});
