/** Streams outputs into grids. */
import { FileError } from '../errors.js';
import { Hdf5File } from '../hdf5/file.js';
import { fileSource } from '../io/files.node.js';
import { OutputReader } from '../output/read.js';
import { type Origin, originOf } from './findings.js';
import { AuditGrid, type Cells } from './grid.js';
import { isDated, isInTime, type Limits, monthsOf, type Period, periodOf } from './limits.js';
import { type PrecipitationField, precipitationFieldsOf, RayCounter } from './read-output.js';
import { inReadingOrder, type Survey } from './repeated-rays.js';

/** The outputs of one audit: all of them, or those with a scan in `month`. */
export interface OutputSet {
  month?: string;
  paths: string[];
}

interface AuditedOutput extends Origin {
  path: string;
  method: string;
  /** Its rays that others hold too. */
  repeats: number;
  /** Whether it lacks some of the audit's `precipitation`, and so adds nothing to those grids. */
  lacksPrecipitation: boolean;
}

export interface Audit {
  month?: string;
  period?: Period;
  limits: Limits;
  grid: AuditGrid;
  /** The variables of precipitation that the fullest output has. */
  precipitation: PrecipitationField[];
  /** Those that could be read, by the number that the grid knows them by. */
  outputs: AuditedOutput[];
}

export interface Listener {
  onFailure(error: FileError): void;
  /** After each output of `gather`, whether it could be read or not. */
  onOutput(path: string): void;
}

/** Reads only the times. Months can then be audited one after another, with one grid in memory. */
export async function splitByMonth(
  paths: string[],
  listener: Listener,
  limits: Limits,
): Promise<OutputSet[]> {
  const sets = new Map<string, OutputSet>();
  for (const path of paths) {
    await withOutput(path, listener, (output) => {
      for (const month of new Set(monthsOf(output.times().filter((time) => isInTime(limits, time))))) {
        if (!sets.get(month)?.paths.push(path)) sets.set(month, { month, paths: [path] });
      }
    });
  }
  return [...sets].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, set]) => set);
}

export async function gather(
  { month, paths }: OutputSet,
  cells: Cells,
  top: number,
  listener: Listener,
  limits: Limits = {},
): Promise<Audit> {
  const turns = inReadingOrder(await survey(paths, listener, limits));
  const precipitation = turns
    .map(({ fields }) => fields)
    .reduce((fullest, fields) => (fields.length > fullest.length ? fields : fullest), []);
  const grid = new AuditGrid(cells, top);
  const counter = new RayCounter(grid, limits);
  const outputs: AuditedOutput[] = [];
  const seen: Period = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const { path, horizon, fields } of turns) {
    await withOutput(path, listener, (output) => {
      const [origin, times] = [originOf(output), output.times()];
      const months = month === undefined ? undefined : monthsOf(times);
      const isWanted = (scan: number): boolean => months?.[scan] === month && isInTime(limits, times[scan]);
      const lacksPrecipitation = precipitation.some((name) => !fields.includes(name));
      const repeats = counter.add(output, {
        number: outputs.length,
        horizon,
        isWanted,
        precipitation: lacksPrecipitation ? [] : precipitation,
      });
      // A run's outputs share their parameters, which are most of an origin's size.
      const before = outputs.at(-1)?.parameters;
      if (origin.parameters === before) origin.parameters = before;
      outputs.push({
        ...origin,
        path,
        method: output.text('method') ?? 'paper',
        repeats,
        lacksPrecipitation,
      });
      // An output without precipitation must not lengthen the time over which that is accumulated.
      for (const time of lacksPrecipitation
        ? []
        : times.filter((time, scan) => isWanted(scan) && isDated(time)))
        [seen[0], seen[1]] = [Math.min(seen[0], time), Math.max(seen[1], time)];
    });
    listener.onOutput(path);
  }
  counter.finish();
  return { month, period: periodOf(limits, month, seen), limits, grid, precipitation, outputs };
}

interface Surveyed extends Survey {
  path: string;
  fields: PrecipitationField[];
}

/** Leaves out the outputs that cannot be read, and those with no scan in the time that was asked for. */
async function survey(paths: string[], listener: Listener, limits: Limits): Promise<Surveyed[]> {
  const surveys: Surveyed[] = [];
  for (const path of paths) {
    await withOutput(path, listener, (output) => {
      const times = output.times().filter(Number.isFinite).sort();
      if (limits.time && !times.some((time) => isInTime(limits, time))) return;
      const [start, end] = [times[0], times.at(-1)].map((time) => time ?? Number.POSITIVE_INFINITY);
      const fields = precipitationFieldsOf(output);
      surveys.push({
        path,
        start,
        end,
        fields,
        richness: 2 * fields.length + Number(output.has('heightGain')),
      });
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
