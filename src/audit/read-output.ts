/** Adds one output's rays to an audit. Nothing is added unless the whole file can be read. */
import { isInBox } from '../granule/select/selection.js';
import { isPlace } from '../granule/source.js';
import type { Range } from '../hdf5/variable.js';
import type { OutputReader } from '../output/read.js';
import { QualityFlag } from '../routine/flags.js';
import { ECHO_POWER, excessOverNeighbours } from './clutter-signs.js';
import type { AuditGrid } from './grid.js';
import type { Limits } from './limits.js';
import { addEcho, OpenOverpasses, type Overpass } from './overpass.js';
import { CountedRays, type ScanRays } from './repeated-rays.js';

const BLOCK_SCANS = 1920;
/** An output of up to two orbits is held whole. A longer one is read twice, first only to see that it can be. */
const HELD_RAYS = 1_000_000;
/** Overpasses are closed this often, so that few are open at a time. */
const CLOSING_SCANS = 256;

const FIELDS = [
  'Latitude',
  'Longitude',
  'depthBlindZone',
  'qualityFlag',
  'powerAtBottom',
  'slopeAtBottom',
] as const;
/** Outputs of Level 1B, and of the first release, lack these. */
const GAIN_FIELDS = ['heightGain', 'flagPrecipArchive'] as const;
const PRECIPITATION_FIELDS = [
  'flagPrecip',
  'flagPrecipArchive',
  'precipRateNearSurface',
  'precipRateNearSurfaceArchive',
] as const;

export type PrecipitationField = (typeof PRECIPITATION_FIELDS)[number];

/** Scans by rays. */
type Fields = Record<(typeof FIELDS)[number], Float64Array> &
  Partial<Record<(typeof GAIN_FIELDS)[number] | PrecipitationField | 'zenithAngle', Float64Array>>;

interface Block {
  own: Range;
  /** With the scans before and after, where those were its neighbours in the granule. `fields` holds these. */
  padded: Range;
  fields: Fields;
}

/** Empty unless the output was made with `--precipitation`. */
export function precipitationFieldsOf(output: OutputReader): PrecipitationField[] {
  return output.has('flagPrecip') ? PRECIPITATION_FIELDS.filter((name) => output.has(name)) : [];
}

/** One output's turn. */
export interface Turn {
  /** Its suspect rays carry this. */
  number: number;
  /** No later output has a scan before this time. */
  horizon: number;
  /** Takes a scan's place in the output. */
  isWanted(scan: number): boolean;
  /** A ray counts toward precipitation if it has a value in each of these, so that both sides see the same rays. */
  precipitation: PrecipitationField[];
}

/** Takes outputs in the order of time, and fills a grid. */
export class RayCounter {
  private readonly counted = new CountedRays();
  private readonly open = new OpenOverpasses();

  constructor(
    private readonly grid: AuditGrid,
    private readonly limits: Limits,
  ) {}

  /** Returns the number of rays that were left out because they had been counted before. */
  add(output: OutputReader, turn: Turn): number {
    const { raysPerScan } = output;
    const [times, scanIndex, band] = [output.times(), output.scanIndex(), output.text('band') ?? ''];
    const names = new Set<keyof Fields>([
      ...FIELDS,
      ...GAIN_FIELDS.filter((name) => output.has(name)),
      ...turn.precipitation,
    ]);
    if (this.limits.zenith) names.add('zenithAngle');
    const horizons = horizonsOf(times, turn.horizon);
    const scans: ScanRays[] = [];
    let repeats = 0;

    for (const { own, padded, fields } of readWhole(output, [...names], scanIndex)) {
      for (let scan = own[0]; scan < own[1]; scan++) {
        if (scan % CLOSING_SCANS === 0) this.grid.add(this.open.closeBefore(horizons[scan]));
        if (!turn.isWanted(scan)) continue;
        const [start, time] = [(scan - padded[0]) * raysPerScan, times[scan]];
        const row = (values: Float64Array): Float64Array => values.subarray(start, start + raysPerScan);
        const rays = { band, time, latitude: row(fields.Latitude), longitude: row(fields.Longitude) };
        repeats += this.counted.dropRepeats(rays);
        if (rays.latitude.some(Number.isFinite)) scans.push(rays);

        for (let ray = 0, at = start; ray < raysPerScan; ray++, at++) {
          if (!isCounted(fields, at, this.limits)) continue;
          const cell = this.grid.cells.at(fields.Latitude[at], fields.Longitude[at]);
          const overpass = this.open.at(cell, time);
          addBottom(overpass, fields, at);
          if (turn.precipitation.length > 0) addPrecipitation(overpass, fields, at, turn.precipitation);
          const power = fields.powerAtBottom[at];
          if (power < ECHO_POWER) continue;
          const slope = fields.slopeAtBottom[at];
          const excess = excessOverNeighbours(fields.powerAtBottom, at, raysPerScan);
          addEcho(overpass, { output: turn.number, cell, scan: scanIndex[scan], ray, power, slope, excess });
        }
      }
    }
    this.counted.add(scans, turn.horizon);
    this.finish(turn.horizon);
    return repeats;
  }

  /** Hands the grid all overpasses that no output from `horizon` on can add to. */
  finish(horizon = Number.POSITIVE_INFINITY): void {
    this.grid.add(this.open.closeBefore(horizon, 'undated too'));
  }
}

/** For each scan, the earliest time that is still to come. */
function horizonsOf(times: Float64Array, last: number): Float64Array {
  const horizons = new Float64Array(times.length);
  for (let scan = times.length - 1, horizon = last; scan >= 0; scan--) {
    if (times[scan] < horizon) horizon = times[scan];
    horizons[scan] = horizon;
  }
  return horizons;
}

/** Throws before it gives the first block, if any cannot be read. A ray without a result has NaN for its latitude. */
function readWhole(output: OutputReader, names: string[], scanIndex: Float64Array): Iterable<Block> {
  const readers = names.map((name) => [name, output.field(name)] as const);
  const follows = (scan: number): boolean => scanIndex[scan] === scanIndex[scan - 1] + 1;
  function* blocks(): Generator<Block> {
    for (let first = 0, end = 1; first < scanIndex.length; first = end++) {
      while (end % BLOCK_SCANS !== 0 && follows(end)) end++;
      const padded: Range = [first - Number(follows(first)), end + Number(follows(end))];
      const fields = Object.fromEntries(readers.map(([name, read]) => [name, read(padded)])) as Fields;
      const { Latitude: latitude, Longitude: longitude, powerAtBottom, depthBlindZone } = fields;
      for (let at = 0; at < latitude.length; at++) {
        if (
          !(isPlace(latitude[at], longitude[at]) && Number.isFinite(powerAtBottom[at] + depthBlindZone[at]))
        )
          latitude[at] = Number.NaN;
      }
      yield { own: [first, end], padded, fields };
    }
  }
  if (output.scanCount * output.raysPerScan <= HELD_RAYS) return [...blocks()];
  for (const _ of blocks());
  return blocks();
}

/** In degrees. An angle is stored in hundredths, and unpacking must not push it over a limit that it equals. */
const ZENITH_SLACK = 0.001;

function isCounted(fields: Fields, at: number, { bbox, zenith, excludedBits = 0 }: Limits): boolean {
  if (Number.isNaN(fields.Latitude[at]) || fields.qualityFlag[at] & excludedBits) return false;
  if (bbox && !isInBox(bbox, fields.Latitude[at], fields.Longitude[at])) return false;
  const angle = fields.zenithAngle?.[at] ?? Number.NaN;
  return !zenith || (angle > zenith[0] - ZENITH_SLACK && angle < zenith[1] + ZENITH_SLACK);
}

function addBottom(overpass: Overpass, fields: Fields, at: number): void {
  overpass.rays++;
  overpass.depth += fields.depthBlindZone[at];
  if (fields.qualityFlag[at] & QualityFlag.demCorrected) overpass.corrected++;
  const gain = fields.heightGain?.[at] ?? Number.NaN;
  if (!Number.isFinite(gain)) return;
  overpass.gainRays++;
  overpass.gain += gain;
  if (!((fields.flagPrecipArchive?.[at] ?? 0) > 0)) return;
  overpass.rainRays++;
  overpass.rainGain += gain;
}

function addPrecipitation(
  overpass: Overpass,
  fields: Fields,
  at: number,
  needed: PrecipitationField[],
): void {
  for (const name of needed) if (!Number.isFinite(fields[name]?.[at])) return;
  const rate = fields.precipRateNearSurface?.[at] ?? 0;
  const rateArchive = fields.precipRateNearSurfaceArchive?.[at] ?? 0;
  overpass.precipRays++;
  if ((fields.flagPrecip?.[at] ?? 0) > 0) overpass.flagged++;
  if ((fields.flagPrecipArchive?.[at] ?? 0) > 0) overpass.flaggedArchive++;
  if (rate > 0) overpass.raining++;
  if (rateArchive > 0) overpass.rainingArchive++;
  overpass.rate += rate;
  overpass.rateArchive += rateArchive;
}
