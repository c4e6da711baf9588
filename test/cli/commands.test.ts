import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CLI, mainlobe, run, scratchFolder } from '../support/command.js';
import { openEngines } from '../support/engines.js';
import { describeWith, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';

const { onAdapters } = await openEngines();
const folder = scratchFolder();
const [pass, dem] = [join(folder, 'pass.h5'), join(folder, 'terrain.nc')];
const onAdapter = (kind, ...args) =>
  run(process.execPath, [CLI, ...args], { env: { ...process.env, MAINLOBE_ADAPTER: kind } });

beforeAll(() => {
  expect(mainlobe('simulate', '-o', pass, '--dem-output', dem, '--scans', '8').status).toBe(0);
});

test('every command has an example in its help', () => {
  const names = [...mainlobe('--help').stdout.matchAll(/^ {2}([a-z]+) /gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  expect(names).toEqual(
    expect.arrayContaining(['process', 'verify', 'compare', 'terrain', 'simulate', 'doctor']),
  );
  for (const name of names)
    expect(mainlobe(name, '--help').stdout).toMatch(new RegExp(`Examples?:\\n.*mainlobe ${name}`));
});

test.each([
  [['nonsense'], 'unknown command'],
  [['compare', 'a.h5', '--method', 'footprint'], '--dem'],
  [['verify', 'a.h5', '--swath', 'XS'], 'FS, NS, MS, HS'],
  [['process', 'a.h5', '-o', 'out', '--backend', 'tpu'], 'auto, gpu, cpu'],
])('%j is wrong usage', (args, hint) => {
  const { status, stdout, stderr } = mainlobe(...args);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toContain(hint);
});

test('compare scores a simulated granule against its truth, and obeys --params', () => {
  const params = join(folder, 'params.json');
  writeFileSync(params, '{"dryGuard": 625}');
  const scores = (...args) => JSON.parse(mainlobe('compare', pass, '--dem', dem, '--json', ...args).stdout);
  const [usual, guarded] = [scores(), scores('--params', params)];
  expect(usual.against).toBe('truth');
  expect(usual.scores.all.rays).toBe(8 * 49);
  // Four more bins of 125 m.
  expect(guarded.scores.dry.waste - usual.scores.dry.waste).toBeCloseTo(500, -2);
  expect(mainlobe('compare', pass).stdout).toMatch(/leak %.*waste m[\s\S]*\nrain +\d+[\s\S]*\nzenith 15\+ /);
});

test.each(['paper', 'footprint'])('the %s method keeps the bottom above the surface peak', async (method) => {
  const { openDem, openGranule, processGranule } = await import('../../src/node.js');
  const [whole, terrain] = [join(folder, 'whole.h5'), join(folder, 'whole.nc')];
  // The default pass has storms in which the peak is found in the rain.
  if (!existsSync(whole)) mainlobe('simulate', '-o', whole, '--dem-output', terrain);
  const { depthBlindZone } = await processGranule(await openGranule(whole), {
    method,
    dem: await openDem(terrain),
  });
  expect(Math.min(...depthBlindZone)).toBeGreaterThan(0);
});

onAdapters('commands', [], (_, kind) => {
  // SwiftShader takes long to compile the footprint method, which the parity tests run on it.
  const isSlow = kind === 'swiftshader';

  test("verify names its adapter, hides the drivers' warnings, and goes on after a bad file", () => {
    const flags = ['--adapter', '0', '--dem', dem, '--method', isSlow ? 'paper' : 'footprint'];
    const { status, stdout, stderr } = onAdapter(kind, 'verify', dem, pass, ...flags);
    expect([status, stdout]).toEqual([1, `${pass}: 392 rays, no difference\n`]);
    expect(stderr).toMatch(
      new RegExp(`^backend: gpu \\(${kind}, software adapter\\).*\\nerror: ${dem}: .*\\n$`, 'i'),
    );
  });

  if (isSlow) return;
  test('doctor runs the shader', () => {
    const { status, stdout, stderr } = onAdapter(kind, 'doctor');
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toContain('--backend cpu uses the CPU, with WebAssembly SIMD');
    expect(stdout).toMatch(new RegExp(`${kind}: found .* \\(software\\).*; the shader agrees`));
  });
});

test('without an adapter, gpu fails and doctor says what to install', () => {
  // Mesa is hidden from the EGL loader, and no other kind is allowed.
  const env = {
    ...process.env,
    MAINLOBE_ADAPTER: 'llvmpipe',
    __EGL_VENDOR_LIBRARY_FILENAMES: join(folder, 'none.json'),
  };
  const without = (...args) => run(process.execPath, [CLI, ...args], { env });
  expect(without('doctor')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('not found; apt install libegl1'),
  });
  for (const args of [
    ['verify', pass],
    ['process', pass, '-o', join(folder, 'out'), '--backend', 'gpu'],
  ]) {
    expect(without(...args)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('no WebGPU adapter'),
    });
  }
  expect(without('compare', pass)).toMatchObject({ status: 0, stderr: 'backend: cpu (SIMD)\n' });
  expect(without('verify', pass, '--backend', 'cpu')).toMatchObject({
    status: 0,
    stdout: `${pass}: 392 rays, no difference\n`,
    stderr: 'backend: cpu (SIMD), against the CPU reference\n',
  });
});

describeWith([realData], 'compare on real granules', () => {
  test('groups by surface type, rain and angle', () => {
    const { scores } = JSON.parse(mainlobe('compare', radarFile('151E'), '--json').stdout);
    expect([scores.sea.rays, scores.land.rays, scores.coast.rays, scores.rain.rays]).toEqual([
      2901, 3468, 295, 1951,
    ]);
    const byAngle = Object.entries(scores).filter(([name]) => name.startsWith('zenith'));
    expect(byAngle.reduce((sum, [, { rays }]) => sum + rays, 0)).toBe(6664);
  });

  test.each(['GPM.Ku.V9', 'GPM.Ku.V8', '2A.GPM.DPR.V9'])('finds the rays of Level 1B in %s', (archive) => {
    const { scores } = JSON.parse(
      mainlobe('compare', radarFile('KUR'), '--archive', radarFile(archive), '--json').stdout,
    );
    expect(scores.all.rays).toBe(100);
    expect(scores.all.within2).toBeGreaterThanOrEqual(97);
  });

  test.each([
    [[], 'give --archive'],
    [['151E'], 'holds none of the rays'],
  ])('Level 1B with the archive %j is refused', (archive, reason) => {
    const { status, stderr } = mainlobe(
      'compare',
      radarFile('KUR'),
      ...archive.flatMap((part) => ['--archive', radarFile(part)]),
    );
    expect([status, stderr]).toEqual([1, expect.stringContaining(reason)]);
  });
});
