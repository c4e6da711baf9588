/** Systems that we cannot run here. A preloaded script gives Node their name, and their loader's refusal of Dawn. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { explainLoadFailure } from '../../src/gpu/engine.node.js';
import { simulate, startRun, until } from '../jobs/support.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { serve } from '../support/servers.js';

const folder = scratchFolder();
const pass = join(folder, 'pass.h5');
beforeAll(() => void simulate(pass));

const TOO_OLD = "/lib64/libc.so.6: version `GLIBC_2.34' not found (required by dawn.node)";

function environmentOf(platform, refusal = '') {
  const preload = join(folder, `${platform}.cjs`);
  writeFileSync(
    preload,
    `const { dlopen, kill } = process;
    Object.defineProperty(process, 'platform', { value: '${platform}' });
    process.dlopen = (module, path, ...rest) => {
      if (path.endsWith('dawn.node')) throw new Error(${JSON.stringify(refusal)});
      return dlopen(module, path, ...rest);
    };
    process.kill = (pid, signal) => {
      if (process.platform === 'win32' && signal === 'SIGHUP') throw new Error('kill ENOSYS');
      return kill(pid, signal);
    };`,
  );
  return { ...process.env, NODE_OPTIONS: `--require ${preload}`, DAWNNODE_BACKEND: 'vulkan' };
}

describe("where Dawn's binary does not load", () => {
  test.each([
    ['linux', TOO_OLD, /glibc is too old.*GLIBC 2\.34/, 'a container'],
    [
      'darwin',
      'dlopen(/x/dawn.node, 0x0001): Symbol not found: _MTLNew\n  Referenced from: /x/dawn.node',
      /\(Symbol not found: _MTLNew\).*macOS 26/,
      'update macOS',
    ],
    [
      'win32',
      'The specified module could not be found.\r\nC:\\x\\dawn.node',
      /could not be found\).*Visual C\+\+ Redistributable/,
      'install that',
    ],
  ])('on %s, doctor advises, and auto goes on in one line', (platform, refusal, cause, remedy) => {
    const env = environmentOf(platform, refusal);
    const { stdout } = run(process.execPath, [CLI, 'doctor'], { env });
    expect(stdout).toMatch(new RegExp(`${cause.source}.*${remedy}.*auto uses the CPU`, 's'));
    const args = [CLI, 'process', pass, '-o', join(folder, platform)];
    const { status, stderr } = run(process.execPath, args, { env });
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(new RegExp(`^warning: .*${cause.source}.*takes over\nbackend: cpu.*\n$`)),
    ]);
  });

  test('an old libstdc++ is told from an old glibc', () => {
    expect(explainLoadFailure(new Error(TOO_OLD.replace('GLIBC_2.34', 'GLIBCXX_3.4.30')))).toMatch(
      /libstdc\+\+.*3\.4\.30/,
    );
  });
});

test('on Windows, a closed console stops the run without sending SIGHUP again', async () => {
  const server = await serve(() => new Promise(() => {}));
  const args = [`${server.url}/a.h5`, '-o', join(folder, 'hung up'), '--backend', 'cpu'];
  const { child, ended } = startRun(args, { env: environmentOf('win32') });
  await until(() => server.requests.length > 0);
  child.kill('SIGHUP');
  const { status, stderr } = await ended;
  await server.close();
  expect([status, stderr]).toEqual([
    129,
    expect.stringMatching(/stopped: SIGHUP; run the same command to resume\n$/),
  ]);
});
