// Every device here is real. Its faults are put in by withholding or changing the commands that reach it.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { globals } from 'webgpu';
import { openAdapter, openListed } from '../../src/gpu/engine.node.js';
import { MemorySink } from '../../src/io/bytes.js';
import { createEngine, GpuError, openGranule, processFile, processGranule } from '../../src/node.js';
import { simulate } from '../../src/simulate/simulate.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { describeWith } from '../support/needs.js';

const folder = scratchFolder();
const pass = join(folder, 'pass.h5');
const sink = new MemorySink(pass);
const { terrain: dem } = await simulate(sink, { scans: 6 });
writeFileSync(pass, sink.bytes);
const found = await openAdapter('llvmpipe');
afterAll(() => found?.release());
const llvmpipe = { name: 'the llvmpipe adapter', isPresent: () => found !== undefined };

/** Changes the first argument of a method of WebGPU's, until the test ends. */
function tamper(type, method, change) {
  const { prototype } = globals[type];
  const real = prototype[method];
  const spy = vi.spyOn(prototype, method).mockImplementation(function (first, ...rest) {
    return real.call(this, change(first), ...rest);
  });
  onTestFinished(() => spy.mockRestore());
}

const rewriteShader = (from, to) =>
  tamper('GPUDevice', 'createShaderModule', (module) => {
    expect(module.code).toContain(from);
    return { ...module, code: module.code.replace(from, to) };
  });

const FAULTS_AT_ONCE = {
  'dispatches are dropped': [
    () => tamper('GPUComputePassEncoder', 'dispatchWorkgroups', () => 0),
    /known rays/,
  ],
  'arithmetic is off': [() => rewriteShader('(fine + FINE / 2) >> 4', 'fine >> 4'), /known rays/],
  'shader does not compile': [() => rewriteShader('fn toUpBin', 'fn fn toUpBin'), /WGSL/],
};
const FAULTS_LATER = {
  'dispatches are dropped': [FAULTS_AT_ONCE['dispatches are dropped'][0], /without an answer/],
  'last workgroups are dropped': [
    () => tamper('GPUComputePassEncoder', 'dispatchWorkgroups', (count) => count - 1),
    /without an answer/,
  ],
  'submissions are dropped': [() => tamper('GPUQueue', 'submit', () => []), /without an answer|differ/],
};

describeWith([llvmpipe], 'no adapter is trusted', () => {
  const { device } = found ?? {};
  const bottomsOf = async (options) => {
    const granule = await openGranule(pass);
    return processGranule(granule, options).finally(() => granule.close());
  };

  test.each(Object.entries(FAULTS_AT_ONCE))(
    'a device whose %s gives no engine',
    async (_, [spoil, cause]) => {
      spoil();
      const failure = await createEngine({ device }).catch((error) => error);
      expect(failure).toBeInstanceOf(GpuError);
      expect(failure.message).toMatch(cause);
      expect(failure.message).toMatch(/^the adapter llvmpipe failed: [^\n]*; try --backend cpu[^\n]*$/);

      const engine = await createEngine({ device, backend: 'auto' });
      expect(engine.backend).toBe('cpu');
      expect(engine.warnings).toEqual([expect.stringMatching(/llvmpipe failed: .*; the CPU takes over$/)]);
    },
  );

  test.each(Object.entries(FAULTS_LATER))(
    'if its %s later, nothing is written',
    async (name, [spoil, cause]) => {
      const engine = await createEngine({ device, backend: 'gpu' });
      spoil();
      const output = join(folder, name, 'pass.nc');
      const failure = await processFile(pass, output, { engine }).catch((error) => error);
      engine.close();
      expect(failure).toBeInstanceOf(GpuError);
      expect(failure.message).toMatch(cause);
      expect(existsSync(join(folder, name)) ? readdirSync(join(folder, name)) : []).toEqual([]);
    },
  );

  test("a fault that only a granule's rays show is found in them", async () => {
    // The known rays have 176 bins, and this granule has 260.
    rewriteShader('let at = profile.start +', 'let at = profile.start + shape.binCount / 200 +');
    const engine = await createEngine({ device });
    await expect(bottomsOf({ engine })).rejects.toThrow(/the granule's rays differ/);
    engine.close();
  });

  test('the footprint method is proved apart', async () => {
    rewriteShader('sums[cell + 1] += upper;', '');
    const engine = await createEngine({ device });
    expect((await bottomsOf({ engine, dem })).record.backend).toBe('gpu');
    await expect(bottomsOf({ engine, dem, method: 'footprint' })).rejects.toThrow(/known rays differ/);
    engine.close();
  });

  test.each([
    ['flat ground', 'tables[TABLE_GAINS + offAxis] << 1', 'tables[TABLE_GAINS + offAxis / 2] << 1'],
    ['a seam between tiles', 'tileAt(top, left + CELLS_PER_DEGREE)', 'tileAt(top, left)'],
    ['a seam between rows of tiles', 'tileAt(top + CELLS_PER_DEGREE, left)', 'tileAt(top, left)'],
    ['the second band', ' + shape.bandIndex', ''],
    ['the noise from the surface', 'field(FIELD_SURFACE_BIN', '0 * field(FIELD_SURFACE_BIN'],
  ])('the method that is asked for is proved at the start, with a fault in %s', async (_, from, to) => {
    rewriteShader(from, to);
    await expect(createEngine({ device, method: 'footprint' })).rejects.toThrow(/known rays differ/);
  });

  test('a driver that hangs on the method is given up at the start', async () => {
    const { prototype } = globals.GPUDevice;
    const real = prototype.createComputePipelineAsync;
    const hung = new Promise((resolve) => {
      const spy = vi.spyOn(prototype, 'createComputePipelineAsync').mockImplementation(function (pipeline) {
        if (pipeline.compute.entryPoint !== 'footprintKernel') return real.call(this, pipeline);
        resolve();
        return new Promise(() => {});
      });
      onTestFinished(() => spy.mockRestore());
    });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    const opening = createEngine({ device, backend: 'auto', method: 'footprint' });
    await hung;
    vi.advanceTimersByTime(90_000);
    expect(await opening).toMatchObject({ backend: 'cpu', warnings: [expect.stringMatching(/no answer/)] });
  });

  test('after a lost device, `auto` does the granule again on the CPU, and says so', async () => {
    const own = await openAdapter('llvmpipe');
    const engine = await createEngine({ device: own.device, backend: 'auto' });
    expect(engine.backend).toBe('gpu');
    own.release();
    const result = await bottomsOf({ engine });
    expect(result.binClutterFreeBottom).toEqual((await bottomsOf()).binClutterFreeBottom);
    expect([engine.backend, result.record.backend]).toEqual(['cpu', 'cpu']);
    expect(result.warnings).toEqual([expect.stringMatching(/llvmpipe failed.*the CPU takes over/)]);
  });

  describe('the command', () => {
    const mainlobe = (environment, ...args) =>
      run(process.execPath, [CLI, ...args], { env: { ...process.env, ...environment } });
    // Dawn's null backend accepts all work and computes nothing.
    const onNull = (...args) => mainlobe({ DAWNNODE_BACKEND: 'null' }, ...args);

    test('with --backend gpu, a device that computes nothing is blamed and writes nothing', () => {
      const { status, stderr } = onNull('process', pass, '-o', join(folder, 'null'), '--backend', 'gpu');
      expect([status, existsSync(join(folder, 'null', 'pass.cfb.nc'))]).toEqual([1, false]);
      expect(stderr).toMatch(/the adapter null-backend failed/);
      expect(stderr).not.toMatch(/download/);
    });

    test('with auto, the CPU takes over, and that is said once', () => {
      const { status, stderr } = onNull('process', pass, '-o', join(folder, 'auto'));
      expect([status, readdirSync(join(folder, 'auto'))]).toEqual([0, ['pass.cfb.nc']]);
      expect(stderr.match(/null-backend failed.*the CPU takes over/g)).toHaveLength(1);
    });

    test('--adapter takes the numbers and names that doctor lists', () => {
      const only = { MAINLOBE_ADAPTER: 'llvmpipe' };
      expect(mainlobe(only, 'doctor').stdout).toMatch(
        /llvmpipe: found llvmpipe.*the shader agrees.*--adapter 0/,
      );
      for (const adapter of ['0', 'LLVM'])
        expect(mainlobe(only, 'verify', pass, '--adapter', adapter).stderr).toContain('gpu (llvmpipe');
      const { status, stderr } = mainlobe(only, 'verify', pass, '--adapter', '1');
      expect([status, stderr]).toEqual([2, expect.stringMatching(/no adapter 1; .*0 \(llvmpipe/)]);
    });
  });
});

test('of two GPUs with one name, the second is refused and not mistaken for the first', async () => {
  await expect(openListed({ number: 1, kind: 'hardware', name: 'A100', hiddenBy: 0 })).rejects.toThrow(
    /--gpus=1/,
  );
});
