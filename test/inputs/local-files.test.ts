import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { readBytes } from '../../src/io/bytes.js';
import { fileSource, reopenFile, writeWhole } from '../../src/io/files.node.js';
import { openGranule, processGranule } from '../../src/node.js';
import { CLI, run, scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { rewrite, simulatedGranule } from './samples.js';

vi.mock('node:fs', async (load) => {
  const real = await load();
  return { ...real, renameSync: vi.fn(real.renameSync) };
});

const CHANGED = 'it changed on the disk while it was read; run again';
const folder = scratchFolder();
/** The kernel's clock for files ticks every few milliseconds. */
const tick = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);

const CHANGES = {
  truncated: (path) => fs.truncateSync(path, fs.statSync(path).size >> 1),
  overwritten: (path) => fs.writeFileSync(path, Buffer.alloc(fs.statSync(path).size, 7)),
  'overwritten, with its time put back': (path) => {
    CHANGES.overwritten(path);
    fs.utimesSync(path, 1000, 1000);
  },
};

describe('an open file', () => {
  function readsAfter(change) {
    const path = join(fs.mkdtempSync(join(folder, 'open-')), 'file');
    fs.writeFileSync(path, 'granule!');
    fs.utimesSync(path, 1000, 1000);
    const source = fileSource(path);
    tick();
    change(path);
    const outcomes = [source, reopenFile(structuredClone(source.handle))].map((each) => {
      try {
        return Buffer.from(readBytes(each, 0, 4)).toString();
      } catch (error) {
        return error.reason;
      }
    });
    source.close();
    return outcomes;
  }

  test.each(Object.entries(CHANGES))('fails through either source once it is %s', (_, change) => {
    expect(readsAfter(change)).toEqual([CHANGED, CHANGED]);
  });

  test.each([
    ['moved', (path) => fs.renameSync(path, `${path}.moved`)],
    ['deleted', (path) => fs.rmSync(path)],
    ['linked', (path) => fs.linkSync(path, `${path}.link`)],
    ['made read-only', (path) => fs.chmodSync(path, 0o400)],
  ])('is still read once it is %s', (_, change) => {
    expect(readsAfter(change)).toEqual(['gran', 'gran']);
  });
});

describeWith([python], 'an uncompressed granule', () => {
  beforeAll(() => rewrite('forms.py', simulatedGranule(folder), folder, ['contiguous']));

  test.each(Object.entries(CHANGES))('that is %s during its run fails', async (_, change) => {
    const input = join(folder, 'changing.h5');
    fs.copyFileSync(join(folder, 'contiguous'), input);
    fs.utimesSync(input, 1000, 1000);
    const granule = await openGranule(input);
    tick();
    change(input);
    await expect(processGranule(granule)).rejects.toThrow(CHANGED);
    granule.close();
  });
});

describeWith([{ name: 'Linux', isPresent: () => process.platform === 'linux' }], 'a name in Latin-1', () => {
  test.each([
    ['given', 'in/sub*/orbite*'],
    ['in a folder', 'in'],
    ["in a glob's folder", "'in/**/*.h5'"],
  ])('is refused with its cause when %s', (_, argument) => {
    const home = fs.mkdtempSync(join(folder, 'latin-'));
    fs.mkdirSync(Buffer.from(`${home}/in/sub\xe9`, 'latin1'), { recursive: true });
    fs.writeFileSync(Buffer.from(`${home}/in/sub\xe9/orbite-\xe9t\xe9.h5`, 'latin1'), '');
    const command = `"${process.execPath}" "${CLI}" process ${argument} -o out --backend cpu`;
    expect(run('sh', ['-c', command], { cwd: home })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('a name in its path is not UTF-8; rename it'),
    });
  });
});

describe('a rename that is refused', () => {
  afterEach(() => {
    vi.useRealTimers();
    fs.renameSync.mockReset();
  });
  const refusal = (code) => () => {
    throw Object.assign(new Error(code), { code });
  };
  const write = (path) => writeWhole(path, (sink) => sink.write(Buffer.from('whole'), 0));

  test('for a moment is tried again', async () => {
    for (const code of ['EPERM', 'EBUSY', 'EACCES']) fs.renameSync.mockImplementationOnce(refusal(code));
    await write(join(folder, 'scanned.nc'));
    expect(fs.readFileSync(join(folder, 'scanned.nc'), 'utf8')).toBe('whole');
  });

  test('for good is a failure that leaves nothing', async () => {
    vi.useFakeTimers();
    fs.renameSync.mockImplementation(refusal('EBUSY'));
    const failure = expect(write(join(folder, 'held/out.nc'))).rejects.toThrow(
      'another program holds the file',
    );
    await vi.runAllTimersAsync();
    await failure;
    expect(fs.readdirSync(join(folder, 'held'))).toEqual([]);
  });
});
