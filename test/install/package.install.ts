// Installs the package as users do, which needs the npm registry and takes minutes.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/command.js';
import { openEngines } from '../support/engines.js';
import { codeBlocks, readPage } from '../support/manual.js';

const { onAdapters } = await openEngines();
const scratch = scratchFolder();
const [packed, cloned] = ['packed', 'cloned'].map((name) => join(scratch, name));
const NODE_EXAMPLES = codeBlocks('docs/library.md', 'js').filter((code) => !code.includes('document.'));

function succeed(cwd, command, args, env = {}) {
  const { status, stdout, stderr } = run(command, args, {
    cwd,
    timeout: 500_000,
    env: { ...process.env, ...env },
  });
  expect(status, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}
const installed = (cwd, line, env) =>
  succeed(cwd, join(cwd, 'node_modules/.bin/mainlobe'), line.split(' '), env);

beforeAll(() => {
  const tarball = succeed(ROOT, 'npm', ['pack', '--silent', '--pack-destination', scratch])
    .trim()
    .split('\n')
    .at(-1);
  for (const [folder, source] of [
    [packed, join(scratch, tarball)],
    [cloned, `git+file://${ROOT}`],
  ]) {
    mkdirSync(folder);
    writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
    succeed(folder, 'npm', ['install', '--no-audit', '--no-fund', source]);
    installed(folder, 'simulate -o pass.HDF5 --dem-output terrain.nc');
  }
});

onAdapters('the installed package', [], (_, kind) => {
  const env = { MAINLOBE_ADAPTER: kind };

  test.each([packed, cloned])('runs the shader in %s', (folder) => {
    const record = JSON.parse(installed(folder, `process pass.HDF5 -o ${kind} --backend gpu --json`, env));
    expect(record.backend).toBe('gpu');
    expect(existsSync(join(folder, kind, 'pass.cfb.nc'))).toBe(true);
    expect(existsSync(join(folder, 'node_modules/mainlobe/dist/viewer/index.html'))).toBe(true);
  });

  test("runs the library page's examples, and exits", () => {
    const printed = NODE_EXAMPLES.map((code, index) => {
      writeFileSync(join(packed, `example${index}.js`), code);
      return succeed(packed, process.execPath, [`example${index}.js`], env);
    });
    expect(printed).toEqual([expect.stringMatching(/^1\d\d\n$/), '90\n']);
  });
});

test("the command page's examples run", () => {
  const lines = [...readPage('docs/commands.md').matchAll(/^\| `mainlobe (.*?)` +\|/gm)].map(
    ([, line]) => line,
  );
  expect(lines).toHaveLength(10);
  // The viewer's server runs until it is stopped, and a search would ask NASA. Both have tests of their own.
  for (const line of lines.filter((each) => !/^(view|search)/.test(each))) installed(packed, line);
});

test("the types check in a user's project", () => {
  const [example] = NODE_EXAMPLES;
  writeFileSync(
    join(packed, 'typed.ts'),
    `${example}\n// @ts-expect-error\nawait processGranule(granule, { method: 'guess' });\n`,
  );
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
  expect(succeed(packed, join(ROOT, 'node_modules/.bin/tsc'), [...flags, 'typed.ts'])).toBe('');
});
