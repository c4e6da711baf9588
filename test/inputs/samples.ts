import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { loadLibrary, mount } from '../../src/hdf5/library.js';
import { memorySource } from '../../src/io/bytes.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { mainlobe, run } from '../support/command.js';
import { DATA, PYTHON } from '../support/needs.js';

/** The real granule whose name starts so. */
export function realGranule(start) {
  const folder = join(DATA, 'radar');
  return join(
    folder,
    readdirSync(folder).find((name) => name.startsWith(start)),
  );
}

export function simulatedGranule(folder, ...flags) {
  const path = join(folder, 'simulated.HDF5');
  const { status, stderr } = mainlobe(
    'simulate',
    '-o',
    path,
    '--scans',
    '10',
    '--scene',
    'mountains',
    ...flags,
  );
  if (status !== 0) throw new Error(stderr);
  return path;
}

/** Has forms.py or faults.py write `source` again, as `folder`/name for each name. */
export function rewrite(script, source, folder, names) {
  const { status, stderr } = run(PYTHON, ['-B', join(import.meta.dirname, script), source, folder, ...names]);
  if (status !== 0) throw new Error(stderr);
}

export function resultOf(path, choice = {}) {
  return withGranuleFile(path, choice, (granule) => collectResult(granule));
}

/** Every array of a result, but for those that depend on the archive's own answer. */
export function arraysIn(result) {
  const isKept = ([name, values]) => ArrayBuffer.isView(values) && !/Archive$|^heightGain$/.test(name);
  return Object.fromEntries(Object.entries(result).filter(isKept));
}

export async function arraysOf(path, choice) {
  return arraysIn(await resultOf(path, choice));
}

/** The arrays of scans by rays, cut to the scans and rays from the first to before the second. */
export function windowOf(result, scans, rays = [0, result.record.granule.raysPerScan]) {
  const { time: _, scanIndex: __, ...arrays } = arraysIn(result);
  const { raysPerScan } = result.record.granule;
  const cut = (values) =>
    Array.from({ length: scans[1] - scans[0] }, (_, at) => [
      ...values.subarray((scans[0] + at) * raysPerScan).subarray(...rays),
    ]);
  return Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, cut(values)]));
}

export const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

/** The file as the HDF5 library alone reads it. */
export async function openByLibrary(bytes) {
  const library = await loadLibrary();
  return new library.File(mount(library, memorySource('twin', bytes)).path, 'r');
}
