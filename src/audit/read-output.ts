/** Sums one output up, cell by cell. Nothing reaches the grid until the whole file has been read. */

import { isPlace } from '../granule/source.js';
import type { Range } from '../hdf5/variable.js';
import type { OutputReader } from '../output/read.js';
import { QualityFlag } from '../routine/flags.js';
import { ECHO_POWER, excessOverNeighbours } from './clutter-signs.js';
import type { Cells } from './grid.js';
import { addEcho, emptyOverpass, type Overpass } from './overpass.js';
import type { CountedRays, ScanRays } from './repeated-rays.js';

/** Bounds the memory that reading takes. */
const BLOCK_SCANS = 1920;
const FIELDS = ['Latitude', 'Longitude', 'depthBlindZone', 'qualityFlag', 'powerAtBottom', 'slopeAtBottom'];
/** Outputs of Level 1B, and of the first release, lack these. */
const ARCHIVE_FIELDS = ['heightGain', 'flagPrecipArchive'];

export interface Reading {
  /** By cell. */
  overpasses: Map<number, Overpass>;
  /** Those that added a ray. */
  scans: ScanRays[];
  /** The rays left out because they were counted before. */
  repeats: number;
}

/** Takes the scans that `isWanted` accepts by their place in the output. Its suspect rays carry the output's `number`. */
export function readOutput(
  output: OutputReader,
  number: number,
  cells: Cells,
  counted: CountedRays,
  isWanted: (scan: number) => boolean,
): Reading {
  const { raysPerScan } = output;
  const fields = FIELDS.map((name) => output.field(name));
  const archiveFields = ARCHIVE_FIELDS.map((name) => (output.has(name) ? output.field(name) : undefined));
  const [times, scanIndex, band] = [output.times(), output.scanIndex(), output.text('band') ?? ''];
  const reading: Reading = { overpasses: new Map(), scans: [], repeats: 0 };

  for (const { own, padded } of blocksOf(scanIndex)) {
    const [latitude, longitude, depth, flags, power, slope] = fields.map((read) => read(padded));
    const [gain, rain] = archiveFields.map((read) => read?.(padded));
    for (let at = 0; at < latitude.length; at++) {
      const hasResult = isPlace(latitude[at], longitude[at]) && Number.isFinite(power[at] + depth[at]);
      if (!hasResult) latitude[at] = Number.NaN;
    }
    for (let scan = own[0]; scan < own[1]; scan++) {
      if (!isWanted(scan)) continue;
      const [start, time] = [(scan - padded[0]) * raysPerScan, times[scan]];
      const row = (values: Float64Array): Float64Array => values.subarray(start, start + raysPerScan);
      const rays = { band, time, latitude: row(latitude), longitude: row(longitude) };
      reading.repeats += counted.dropRepeats(rays);
      if (rays.latitude.some(Number.isFinite)) reading.scans.push(rays);

      for (let ray = 0, at = start; ray < raysPerScan; ray++, at++) {
        if (Number.isNaN(latitude[at])) continue;
        const cell = cells.at(latitude[at], longitude[at]);
        const overpass = reading.overpasses.get(cell) ?? emptyOverpass(cell, time);
        if (overpass.rays++ === 0) reading.overpasses.set(cell, overpass);
        overpass.depth += depth[at];
        if (flags[at] & QualityFlag.demCorrected) overpass.corrected++;
        if (gain) addGain(overpass, gain[at], rain !== undefined && rain[at] > 0);
        if (power[at] < ECHO_POWER) continue;
        const excess = excessOverNeighbours(power, at, raysPerScan);
        addEcho(overpass, {
          output: number,
          cell,
          scan: scanIndex[scan],
          ray,
          power: power[at],
          slope: slope[at],
          excess,
        });
      }
    }
  }
  return reading;
}

function addGain(overpass: Overpass, gain: number, isRain: boolean): void {
  if (!Number.isFinite(gain)) return;
  overpass.gainRays++;
  overpass.gain += gain;
  if (!isRain) return;
  overpass.rainRays++;
  overpass.rainGain += gain;
}

/** Runs of scans that were adjacent in the granule, each also with the neighbours of its first and last scan. */
function* blocksOf(scanIndex: Float64Array): Generator<{ own: Range; padded: Range }> {
  const follows = (scan: number): boolean => scanIndex[scan] === scanIndex[scan - 1] + 1;
  for (let first = 0, end = 1; first < scanIndex.length; first = end++) {
    while (end % BLOCK_SCANS !== 0 && follows(end)) end++;
    yield { own: [first, end], padded: [first - Number(follows(first)), end + Number(follows(end))] };
  }
}

/** The month of scans that have no time. */
const UNDATED = 'undated';
const SECONDS_PER_DAY = 86_400;
/** The start of the year 10000, in days since 1970. */
const END_DAY = 2_932_897;

/** The month of each scan, such as `2014-12`, in UTC. */
export function monthsOf(output: OutputReader): string[] {
  let [day, month] = [Number.NaN, UNDATED];
  return Array.from(output.times(), (seconds) => {
    const today = Math.floor(seconds / SECONDS_PER_DAY);
    if (!(today >= 0 && today < END_DAY)) return UNDATED;
    if (today !== day) [day, month] = [today, new Date(1000 * seconds).toISOString().slice(0, 7)];
    return month;
  });
}
