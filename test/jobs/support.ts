import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Hdf5File } from '../../src/hdf5/file.js';
import { fileSource } from '../../src/io/files.node.js';
import { CLI, mainlobe, run, startMainlobe } from '../support/command.js';

export function simulate(path, seed = 1, ...args) {
  const { status, stderr } = mainlobe(
    'simulate',
    '-o',
    path,
    '--scans',
    '4',
    '--seed',
    String(seed),
    ...args,
  );
  if (status !== 0) throw new Error(stderr);
  return path;
}

/** Makes a folder of copies, from an object of relative paths and their sources. */
export function tree(folder, files) {
  for (const [name, source] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.copyFileSync(source, join(folder, name));
  }
  return folder;
}

/** `count` granules, named g0.h5, g1.h5..., that take turns among `sources`. */
export function series(folder, count, sources) {
  const entries = Array.from({ length: count }, (_, index) => [
    `g${index}.h5`,
    sources[index % sources.length],
  ]);
  return tree(folder, Object.fromEntries(entries));
}

export const parseRecords = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

function digested(result) {
  const records = parseRecords(result.stdout);
  const inputs = (wanted) =>
    records.flatMap(({ status, input }) => (status === wanted ? [input] : [])).sort();
  const errors = result.stderr.split('\n').filter((line) => line.startsWith('error: '));
  return {
    ...result,
    records,
    errors,
    done: inputs('done'),
    skipped: inputs('skipped'),
    failed: inputs('failed'),
  };
}

/** Runs `mainlobe process --json`, through `wrapper` if there is one. */
export function processRun(args, { wrapper = [], ...options } = {}) {
  const [command, ...rest] = [...wrapper, process.execPath, CLI, 'process', '--json', ...args];
  return digested(run(command, rest, options));
}

/** The same, in the background. */
export function startRun(args, options = {}) {
  const { child, ended } = startMainlobe(['process', '--json', ...args], options);
  return { child, ended: ended.then(digested) };
}

export async function until(condition, pause = 2) {
  const deadline = Date.now() + 100_000;
  for (; Date.now() < deadline; await sleep(pause)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`never true: ${condition}`);
}

function readIfThere(path) {
  try {
    return fs.readFileSync(path, 'latin1');
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return '';
    throw error;
  }
}

const statusOf = (pid) => readIfThere(`/proc/${pid}/stat`).split(') ').at(-1).split(' ');
export const isGone = (pid) => ['', 'Z'].includes(statusOf(pid)[0]);
/** Tests poll this, so it must not read every process's status. */
export const childrenOf = (parent) =>
  readIfThere(`/proc/${parent}/task/${parent}/children`).split(' ').filter(Boolean).map(Number);
export const workersOf = (parent) =>
  childrenOf(parent).filter((pid) => readIfThere(`/proc/${pid}/cmdline`).includes('worker/main.cjs'));

const listing = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder).sort() : []);
export const outputsIn = (folder) => listing(folder).filter((name) => name.endsWith('.cfb.nc'));
export const partialsIn = (folder) => listing(folder).filter((name) => name.endsWith('.partial'));

/** Stops the one worker of a run while it writes a granule, and returns its id. */
export async function freezeWorker({ child }, folder) {
  // HDF5 writes the root attributes last, so a partial file without them is still under way.
  const isUnderWay = (bytes) => bytes !== '' && !bytes.includes('resume_key');
  const isWriting = () =>
    partialsIn(folder).some(
      (name) => name.endsWith(`-${child.pid}.partial`) && isUnderWay(readIfThere(join(folder, name))),
    );
  const worker = await until(() => workersOf(child.pid)[0]);
  return until(async () => {
    if (!isWriting()) return undefined;
    process.kill(worker, 'SIGSTOP');
    await until(() => statusOf(worker)[0] === 'T');
    if (isWriting()) return worker;
    process.kill(worker, 'SIGCONT');
  }, 1);
}

/** Changes when an output is written again. */
export function stampsIn(folder) {
  const stampOf = ({ ino, mtimeMs }) => `${ino} ${mtimeMs}`;
  return Object.fromEntries(
    outputsIn(folder).map((name) => [name, stampOf(fs.statSync(join(folder, name)))]),
  );
}

export async function withOutput(path, read) {
  const file = await Hdf5File.open(fileSource(path));
  try {
    return read(file);
  } finally {
    file.close();
  }
}

/** A hash of every variable of every output. */
export async function variablesIn(folder) {
  const hashes = {};
  for (const output of outputsIn(folder)) {
    await withOutput(join(folder, output), (file) => {
      for (const name of file.list())
        hashes[`${output} ${name}`] = createHash('sha256').update(file.variable(name).read()).digest('hex');
    });
  }
  return hashes;
}
