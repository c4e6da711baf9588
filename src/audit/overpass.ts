/** Sums one output up, cell by cell. Nothing reaches the grid until the whole file has been read. */

import { isPlace } from '../granule/source.js';
import type { OutputReader } from '../output/read.js';
import { QualityFlag } from '../routine/flags.js';
import type { Cells } from './cells.js';
import {
  bySeverity,
  ECHO_POWER,
  excessOverNeighbours,
  isBlatant,
  isLone,
  isSteep,
  type RayEcho,
  STRONG_POWER,
} from './signs.js';

/** Counts of rays, but for `depth` (metres, over all rays) and `power` (dB, over the echoes). */
export const SUMS = [
  'rays',
  'depth',
  'corrected',
  'echoes',
  'power',
  'steep',
  'lone',
  'suspects',
  'blatant',
] as const;

/** What one granule saw of one cell. */
export interface Overpass extends Record<(typeof SUMS)[number], number> {
  /** Its few worst rays among those that are suspect or strong, the worst first. */
  worst: RayEcho[];
  hasStrongEcho: boolean;
}

/** Whole chunks of an output. */
const BLOCK_SCANS = 1920;
const KEPT_RAYS = 3;

/** By cell. It takes the scans that `isWanted` accepts. */
export function readOverpasses(
  output: OutputReader,
  cells: Cells,
  isWanted: (scan: number) => boolean,
): Map<number, Overpass> {
  const { scanCount, raysPerScan } = output;
  const fields = [
    'Latitude',
    'Longitude',
    'depthBlindZone',
    'qualityFlag',
    'powerAtBottom',
    'slopeAtBottom',
  ].map((name) => output.field(name));
  const overpasses = new Map<number, Overpass>();
  for (let first = 0; first < scanCount; first += BLOCK_SCANS) {
    const end = Math.min(scanCount, first + BLOCK_SCANS);
    // The neighbours of a block's first and last scan lie outside it.
    const [from, to] = [Math.max(0, first - 1), Math.min(scanCount, end + 1)];
    const [latitude, longitude, depth, flags, power, slope] = fields.map((read) => read([from, to]));
    for (let scan = first; scan < end; scan++) {
      if (!isWanted(scan)) continue;
      for (let ray = 0, at = (scan - from) * raysPerScan; ray < raysPerScan; ray++, at++) {
        if (!isPlace(latitude[at], longitude[at]) || !Number.isFinite(power[at] + depth[at])) continue;
        const overpass = overpassOf(overpasses, cells.at(latitude[at], longitude[at]));
        overpass.rays++;
        overpass.depth += depth[at];
        if (flags[at] & QualityFlag.demCorrected) overpass.corrected++;
        if (power[at] < ECHO_POWER) continue;
        const excess = excessOverNeighbours(power, at, raysPerScan);
        addEcho(overpass, { scan, ray, power: power[at], slope: slope[at], excess });
      }
    }
  }
  return overpasses;
}

function overpassOf(overpasses: Map<number, Overpass>, cell: number): Overpass {
  let overpass = overpasses.get(cell);
  if (!overpass) {
    const zeros = Object.fromEntries(SUMS.map((name) => [name, 0]));
    overpass = { ...zeros, worst: [], hasStrongEcho: false } as unknown as Overpass;
    overpasses.set(cell, overpass);
  }
  return overpass;
}

function addEcho(overpass: Overpass, echo: RayEcho): void {
  const isSuspect = isSteep(echo) || isLone(echo);
  const isStrong = echo.power >= STRONG_POWER;
  overpass.echoes++;
  overpass.power += echo.power;
  if (isSteep(echo)) overpass.steep++;
  if (isLone(echo)) overpass.lone++;
  if (isSuspect) overpass.suspects++;
  if (isBlatant(echo)) overpass.blatant++;
  if (isStrong) overpass.hasStrongEcho = true;
  if (isSuspect || isStrong) overpass.worst = [...overpass.worst, echo].sort(bySeverity).slice(0, KEPT_RAYS);
}
