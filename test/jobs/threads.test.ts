import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { FileError, UsageError } from '../../src/errors.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { fileSource } from '../../src/io/files.node.js';
import { processFile } from '../../src/node.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { solverPool, warmUpSolver } from '../../src/pipeline/solver-pool.node.js';
import { cpuEngine } from '../../src/routine/engine.js';
import { generateOrbit, orbitTerrain } from '../../src/simulate/orbit.js';
import { run, scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { processRun, simulate } from './support.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);

describe('solver threads', () => {
  const path = at('orbit.h5');
  const orbit = { product: '2ADPR', scans: 170, mountainShare: 0.7 };
  const { terrain: dem } = orbitTerrain(orbit);
  beforeAll(async () => {
    const sink = new MemorySink(path);
    await generateOrbit(sink, orbit);
    fs.writeFileSync(path, sink.bytes);
  });

  /** Real solvers, one of which has been started, and a count of the work that they took. */
  function countedSolvers() {
    const solvers = solverPool(2);
    warmUpSolver();
    const counted = { depth: solvers.depth, taken: 0 };
    const find = async (left) => {
      const solver = await solvers.find(left);
      if (solver) counted.taken++;
      return solver;
    };
    return Object.assign(counted, { find });
  }

  async function resultOf(source, options) {
    const granule = await openGranuleSource(source);
    const { record: _, ...result } = await collectResult(granule, options).finally(() => granule.close());
    return result;
  }

  /** Names the arrays whose bytes differ. */
  const differences = (one, other) =>
    Object.keys(one).filter(
      (name) => one[name].buffer && !Buffer.from(one[name].buffer).equals(Buffer.from(other[name].buffer)),
    );
  const fromDisk = () => fileSource(path);
  const fromMemory = () => memorySource(path, fs.readFileSync(path));

  test.each([
    ['from disk', fromDisk, () => ({})],
    ['from memory', fromMemory, () => ({})],
    ['over a DEM', fromDisk, () => ({ dem, method: 'footprint', parameters: { dryGuard: 250 } })],
    ['with the extras', fromDisk, () => ({ precipitation: true, profiles: true })],
  ])('give the same results as one thread, %s', async (_, open, options) => {
    const solvers = countedSolvers();
    const helped = await resultOf(open(), { ...options(), solvers });
    expect(solvers.taken).toBeGreaterThan(1);
    expect(differences(await resultOf(open(), options()), helped)).toEqual([]);
  });

  test('inflate for an engine that only the calling thread can reach', async () => {
    const solvers = countedSolvers();
    const engine = { ...cpuEngine, backend: 'gpu', batchBytes: 9 * 2 ** 20 };
    const helped = await resultOf(fromDisk(), { engine, solvers });
    expect(solvers.taken).toBeGreaterThan(1);
    expect(differences(await resultOf(fromDisk()), helped)).toEqual([]);
  });

  test('report a damaged chunk as one thread does, and serve the next run', async () => {
    const granule = await openGranuleSource(fromDisk());
    const [{ position, size }] = granule.chunks.locate([30, 31]).chunks;
    granule.close();
    fs.writeFileSync(
      at('damaged.h5'),
      fs.readFileSync(path).fill(7, position + (size >> 1), position + size),
    );
    const failureOf = (options) => resultOf(fileSource(at('damaged.h5')), options).catch((error) => error);
    const solvers = countedSolvers();
    const failure = await failureOf({ solvers });
    expect(solvers.taken).toBeGreaterThan(1);
    expect(failure).toBeInstanceOf(FileError);
    expect(failure.message).toBe((await failureOf({})).message);
    expect(differences(await resultOf(fromDisk()), await resultOf(fromDisk(), { solvers }))).toEqual([]);
  });

  test.each([0, 1.5, '2'])('refuse %j as their number', async (threads) => {
    await expect(processFile(path, at('refused.nc'), { threads })).rejects.toThrow(UsageError);
  });
});

describe('a lone granule on the CPU', () => {
  beforeAll(() => {
    simulate(at('one.h5'));
  });

  /** Runs it with `fault` in the place of the last write to its output, if that happens off the main thread. */
  function runWith(name, fault) {
    const patch = `if (!require('worker_threads').isMainThread) require('fs').fsyncSync = () => { ${fault} };`;
    fs.writeFileSync(at(`${name}.cjs`), patch);
    const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(at(`${name}.cjs`))}` };
    const result = processRun([at('one.h5'), '-o', at(name), '--backend', 'cpu', '--timeout', '5'], { env });
    expect([result.failed, fs.readdirSync(at(name))]).toEqual([[at('one.h5')], []]);
    return result;
  }

  test('runs on a thread, whose death is reported', () => {
    const errors = [expect.stringMatching(/one\.h5: the worker died \(exit code 7\)/)];
    expect(runWith('death', 'process.exit(7)')).toMatchObject({ status: 1, errors });
  });

  test('is given up if it hangs', () => {
    const errors = [expect.stringMatching(/no progress for 5 s/)];
    expect(runWith('hang', 'for (;;);')).toMatchObject({ status: 1, errors });
  });

  describeWith([program('mkfifo')], 'on a dead file system', () => {
    test('does not keep the command from ending', () => {
      run('mkfifo', [at('pipe')]);
      const result = runWith('dead', `require('fs').readFileSync(${JSON.stringify(at('pipe'))})`);
      expect(result).toMatchObject({ signal: 'SIGKILL', errors: [expect.stringMatching(/no progress/)] });
    });
  });
});
