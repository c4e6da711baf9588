/** Streams outputs into grids. */
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { fileSource } from '../io/files.node.js';
import { OutputReader } from '../output/read.js';
import { type Origin, originOf } from './findings.js';
import { AuditGrid, type Cells } from './grid.js';
import { OverpassJoiner } from './overpass.js';
import { monthsOf, readOutput } from './read-output.js';
import { CountedRays, inReadingOrder, type Survey } from './repeated-rays.js';

/** The outputs of one audit: all of them, or those with a scan in `month`. */
export interface Period {
  month?: string;
  paths: string[];
}

export interface Audit {
  month?: string;
  grid: AuditGrid;
  /** Those that could be read, by the number that the grid knows them by, and their rays that others hold too. */
  outputs: (Origin & { path: string; repeats: number })[];
}

export interface Listener {
  onFailure(error: FileError): void;
  /** After each output of `gather`, whether it could be read or not. */
  onOutput(path: string): void;
}

/** Reads only the times. Months can then be audited one after another, with one grid in memory. */
export async function splitByMonth(paths: string[], listener: Listener): Promise<Period[]> {
  const periods = new Map<string, Period>();
  for (const path of paths) {
    await withOutput(path, listener, (output) => {
      for (const month of new Set(monthsOf(output))) {
        if (!periods.get(month)?.paths.push(path)) periods.set(month, { month, paths: [path] });
      }
    });
  }
  return [...periods].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, period]) => period);
}

export async function gather(
  { month, paths }: Period,
  cells: Cells,
  top: number,
  listener: Listener,
): Promise<Audit> {
  const audit: Audit = { month, grid: new AuditGrid(cells, top), outputs: [] };
  const [counted, joiner] = [new CountedRays(), new OverpassJoiner()];
  for (const { path, horizon } of inReadingOrder(await survey(paths, listener))) {
    await withOutput(path, listener, (output) => {
      const origin = originOf(output);
      const months = month === undefined ? undefined : monthsOf(output);
      const isWanted = (scan: number): boolean => months?.[scan] === month;
      const { overpasses, scans, repeats } = readOutput(
        output,
        audit.outputs.length,
        cells,
        counted,
        isWanted,
      );
      // A run's outputs share their parameters, which are most of an origin's size.
      const before = audit.outputs.at(-1)?.parameters;
      if (origin.parameters === before) origin.parameters = before;
      audit.outputs.push({ ...origin, path, repeats });
      counted.add(scans, horizon);
      audit.grid.add(joiner.add(overpasses, horizon));
    });
    listener.onOutput(path);
  }
  audit.grid.add(joiner.add(new Map(), Number.POSITIVE_INFINITY));
  return audit;
}

async function survey(paths: string[], listener: Listener): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (const path of paths) {
    await withOutput(path, listener, (output) => {
      const times = output.times().filter(Number.isFinite).sort();
      const [start, end] = [times[0], times.at(-1)].map((time) => time ?? Number.POSITIVE_INFINITY);
      surveys.push({ path, start, end, hasGain: output.has('heightGain') });
    });
    if (surveys.at(-1)?.path !== path) listener.onOutput(path);
  }
  return surveys;
}

async function withOutput(
  path: string,
  listener: Listener,
  work: (output: OutputReader) => void,
): Promise<void> {
  try {
    const file = await Hdf5File.open(fileSource(path));
    try {
      work(new OutputReader(file));
    } finally {
      file.close();
    }
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    // What HDF5 advises for a damaged file is meant for granules.
    listener.onFailure(
      new FileError(path, error.reason.replace(/download it again$/, 'process its granule again')),
    );
  }
}
