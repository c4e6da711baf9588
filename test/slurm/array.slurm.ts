import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  outputsIn,
  parseRecords,
  partialsIn,
  processRun,
  series,
  simulate,
  stampsIn,
  until,
  variablesIn,
} from '../jobs/support.js';
import { CLI, ROOT, scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { Cluster } from './cluster.js';

const COUNT = 120;
const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const cluster = new Cluster(scratchFolder());

describeWith([program('sbatch'), program('munge')], 'a Slurm job array', () => {
  let unbroken = {};
  beforeAll(async () => {
    series(
      at('the granules'),
      COUNT,
      [1, 2, 3].map((seed) => simulate(at(`${seed}.h5`), seed)),
    );
    expect(processRun([at('the granules'), '-o', at('unbroken')]).done).toHaveLength(COUNT);
    unbroken = await variablesIn(at('unbroken'));
    fs.writeFileSync(at('mainlobe'), `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`, {
      mode: 0o755,
    });
    await cluster.start();
  });
  afterAll(() => cluster.stop());

  function submit(array, out, env, ...options) {
    const args = [
      '--parsable',
      `--array=${array}`,
      ...options,
      join(ROOT, 'cluster/mainlobe.sbatch'),
      'the granules',
      '-o',
      out,
    ];
    return cluster.ask('sbatch', args, { cwd: scratch, env: { MAINLOBE: at('mainlobe'), ...env } });
  }
  const printed = (job, task, ending) => fs.readFileSync(at(`mainlobe-${job}_${task}.${ending}`), 'utf8');
  const recordsOf = (job) => [0, 1, 2, 3].map((task) => parseRecords(printed(job, task, 'jsonl')));
  const statesOf = (job) =>
    cluster.ask('squeue', ['-h', '-r', '-t', 'all', '-j', job, '-o', '%T']).split('\n');

  test('runs on daemons that listen on loopback only', () => {
    const listening = fs.readFileSync('/proc/net/tcp', 'utf8').matchAll(/^ *\d+: (\w+):(\w+) \S+ 0A /gm);
    const ours = [...listening].filter(([, , port]) => cluster.ports.includes(Number.parseInt(port, 16)));
    expect(ours.map(([, address]) => address)).toEqual(['0100007F', '0100007F']);
  });

  test('of four tasks, killed and submitted again, gives the same variables and redoes nothing', async () => {
    const out = at('out');
    const killed = submit('0-3', out, {}, '--mem=1500M');
    const moment = 1 + Math.floor(Math.random() * 20);
    await until(() => outputsIn(out).length >= moment);
    cluster.ask('scancel', ['--full', '--signal=KILL', killed]);
    await cluster.drain();
    const finished = stampsIn(out);
    expect(Object.keys(finished).length).toBeLessThan(COUNT);

    const resumed = submit('0-3', out, {}, '--mem-per-cpu=700M');
    await cluster.drain();
    expect(statesOf(resumed)).toEqual(Array(4).fill('COMPLETED'));
    const shards = recordsOf(resumed);
    for (const { length } of shards) expect(length).toBeGreaterThan(COUNT / 8);
    expect(shards.flat()).toHaveLength(COUNT);
    expect(shards.flat().filter(({ status }) => status === 'skipped')).toHaveLength(
      Object.keys(finished).length,
    );
    expect(stampsIn(out)).toMatchObject(finished);
    expect(await variablesIn(out)).toEqual(unbroken);
    expect(partialsIn(out)).toEqual([]);
  });

  test('runs some shards only when told how many there are', async () => {
    const [refused, accepted] = [
      submit('2', at('refused')),
      submit('2', at('part'), { MAINLOBE_SHARDS: '4' }),
    ];
    await cluster.drain();
    expect([statesOf(refused), statesOf(accepted)]).toEqual([['FAILED'], ['COMPLETED']]);
    expect(printed(refused, 2, 'log')).toContain('set MAINLOBE_SHARDS');
    expect(printed(accepted, 2, 'log')).toContain(`shard 2/4: ${outputsIn(at('part')).length} done`);
  });
});
