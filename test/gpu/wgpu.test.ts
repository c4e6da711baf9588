// Dawn compiles the shader in every other test. Firefox and Deno have another compiler, wgpu's naga.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mainlobe, ROOT, run, scratchFolder } from '../support/command.js';
import { DATA, describeWith, program, realData, toolEnv } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';

describeWith([program('deno'), realData], 'the shader on wgpu', () => {
  const folder = scratchFolder();

  test('agrees with the CPU on real and simulated rays, by both methods', () => {
    const [pass, terrain] = [join(folder, 'pass.h5'), join(folder, 'pass.nc')];
    expect(mainlobe('simulate', '-o', pass, '--scans', '10', '--dem-output', terrain).status).toBe(0);
    const cases = [
      { granule: pass, dem: terrain },
      { granule: radarFile('ALPS'), dem: join(DATA, 'dem/alps_30s_approx.tif') },
      { granule: radarFile('151E'), dem: join(DATA, 'dem/queensland_30s_approx.tif') },
    ].flatMap((files) => ['paper', 'footprint'].map((method) => ({ ...files, method })));
    const permissions = ['--allow-read', '--allow-env', '--allow-sys', '--allow-ffi'];
    const script = join(ROOT, 'test/gpu/on-wgpu.js');
    const { stdout, stderr, status } = run(
      'deno',
      [
        'run',
        '--unstable-webgpu',
        '--no-lock',
        '--cached-only',
        ...permissions,
        script,
        JSON.stringify(cases),
      ],
      { env: { ...process.env, ...toolEnv, DENO_DIR: folder, DENO_NO_UPDATE_CHECK: '1' } },
    );
    expect(status, stderr).toBe(0);
    const agreeing = {
      backend: 'gpu',
      variables: expect.arrayContaining(['binClutterFreeBottom']),
      differing: [],
    };
    expect(JSON.parse(stdout)).toEqual(cases.map(() => agreeing));
  });
});
