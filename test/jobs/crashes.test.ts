import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder } from '../support/command.js';
import { describeWith } from '../support/needs.js';
import {
  childrenOf,
  freezeWorker,
  isGone,
  outputsIn,
  partialsIn,
  processRun,
  series,
  simulate,
  stampsIn,
  startRun,
  until,
  variablesIn,
  workersOf,
} from './support.js';

const COUNT = 12;
const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const inputs = at('in');
const oneAtATime = (out, ...args) => [inputs, '-o', out, '--jobs', '1', ...args];
let unbroken = {};

describeWith(
  [{ name: "Linux's /proc", isPresent: () => fs.existsSync('/proc/thread-self/children') }],
  'a run',
  () => {
    beforeAll(async () => {
      series(inputs, COUNT, [simulate(at('one.h5'), 1), simulate(at('two.h5'), 2)]);
      expect(processRun(oneAtATime(at('unbroken'))).done).toHaveLength(COUNT);
      unbroken = await variablesIn(at('unbroken'));
    });

    function expectOneLoss({ status, done, errors }, out, cause) {
      expect([status, done.length, errors]).toEqual([1, COUNT - 1, [expect.stringMatching(cause)]]);
      expect(fs.readdirSync(out)).toHaveLength(COUNT - 1);
    }

    test('killed at a random moment and started again, gives the same variables and redoes nothing', async () => {
      const out = at('killed');
      const { child, ended } = startRun([inputs, '-o', out, '--jobs', '2']);
      const [after, delay] = [1 + Math.floor(Math.random() * 4), Math.random() * 20];
      await until(() => outputsIn(out).length >= after);
      const family = childrenOf(child.pid);
      await sleep(delay);
      child.kill('SIGKILL');
      await ended;
      await until(() => family.every(isGone));
      const finished = stampsIn(out);
      const again = processRun(oneAtATime(out));
      expect([again.status, again.skipped.length]).toEqual([0, Object.keys(finished).length]);
      expect(stampsIn(out)).toMatchObject(finished);
      expect(await variablesIn(out), `killed ${delay} ms after output ${after}`).toEqual(unbroken);
      expect(partialsIn(out)).toEqual([]);
    });

    test('takes even a stuck worker with it, and its partial file is cleared only then', async () => {
      const out = at('stuck');
      const running = startRun(oneAtATime(out));
      const worker = await freezeWorker(running, out);
      const [partial] = partialsIn(out);
      const other = [at('one.h5'), '-o', out];
      expect([processRun(other).status, partialsIn(out)]).toEqual([0, [partial]]);
      running.child.kill('SIGKILL');
      await running.ended;
      await until(() => isGone(worker));
      expect([processRun(other).status, partialsIn(out)]).toEqual([0, []]);

      // From another machine, only the shard that holds the granule may clear it.
      const foreign = partial.replace(/-\w{8}-/, '-00000000-');
      fs.writeFileSync(join(out, foreign), 'half');
      expect([processRun(other).status, partialsIn(out)]).toEqual([0, [foreign]]);
      expect([processRun(oneAtATime(out)).status, partialsIn(out)]).toEqual([0, []]);
    });

    test('loses one granule to a crashed worker', async () => {
      const running = startRun(oneAtATime(at('crash')));
      process.kill(await freezeWorker(running, at('crash')), 'SIGKILL');
      expectOneLoss(await running.ended, at('crash'), /g\d+\.h5: the worker died \(SIGKILL.*run again/);
    });

    test('loses none to a worker that dies while it starts', async () => {
      const running = startRun([at('one.h5'), at('two.h5'), '-o', at('early')]);
      process.kill(await until(() => workersOf(running.child.pid)[0]), 'SIGKILL');
      expect(await running.ended).toMatchObject({ status: 0, done: [at('one.h5'), at('two.h5')] });
    });

    test('keeps a worker for 100 granules, and no longer', async () => {
      const { child, ended } = startRun([
        series(at('many'), 101, [at('one.h5')]),
        '-o',
        at('many'),
        '--jobs',
        '1',
      ]);
      const seen = new Set();
      await until(() => {
        for (const worker of workersOf(child.pid)) seen.add(worker);
        return child.exitCode !== null;
      }, 30);
      expect([(await ended).done.length, seen.size]).toEqual([101, 2]);
    });

    test('loses one granule to a hung worker', async () => {
      const running = startRun(oneAtATime(at('hang'), '--timeout', '4'));
      const worker = await freezeWorker(running, at('hang'));
      expectOneLoss(await running.ended, at('hang'), /no progress for 4 s/);
      expect(isGone(worker)).toBe(true);
    });

    test('does not replace an output that another run wrote meanwhile', async () => {
      const out = at('race');
      const running = startRun(oneAtATime(out));
      const worker = await freezeWorker(running, out);
      const rivals = series(at('rivals'), COUNT, [at('two.h5')]);
      const won = processRun([rivals, '-o', out, '--jobs', '1']).done.length;
      const stamps = stampsIn(out);
      process.kill(worker, 'SIGCONT');
      expect((await running.ended).failed).toHaveLength(won);
      expect(won).toBeGreaterThan(0);
      expect(stampsIn(out)).toEqual(stamps);
    });

    test.each(['SIGINT', 'SIGTERM'])('stops cleanly when its group gets %s', async (signal) => {
      const out = at(signal);
      const running = startRun(oneAtATime(out), { detached: true });
      const worker = await freezeWorker(running, out);
      process.kill(-running.child.pid, signal);
      const result = await running.ended;
      expect(result).toMatchObject({ signal, errors: [], failed: [] });
      expect(result.stderr).toMatch(new RegExp(`\\d+ left in .*\nstopped: ${signal}; run the same command`));
      expect([isGone(worker), partialsIn(out), outputsIn(out).length]).toEqual([
        true,
        [],
        result.done.length,
      ]);
    });
  },
);
