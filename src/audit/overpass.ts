/** Sums what one overpass saw of a cell, and joins the pieces that lie in several outputs. */
import { bySeverity, isBlatant, isLone, isSteep, type RayEcho, STRONG_POWER } from './clutter-signs.js';

/**
 * Counts of rays, but for `depth` (metres, over all rays), `power` (dB, over the echoes), and `gain` and
 * `rainGain` (metres, over `gainRays` and `rainRays`).
 */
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
  'gainRays',
  'gain',
  'rainRays',
  'rainGain',
] as const;

type Sums = Record<(typeof SUMS)[number], number>;

/** A ray, with the number of its output and of its cell. */
export interface SuspectRay extends RayEcho {
  output: number;
  cell: number;
}

/** What the radar saw of one cell as it flew by once. */
export interface Overpass extends Sums {
  cell: number;
  /** Of its first ray, in seconds since 1970 UTC, or NaN. */
  time: number;
  /** Its few worst rays among those that are suspect or strong, the worst first. */
  worst: SuspectRay[];
  hasStrongEcho: boolean;
}

const KEPT_RAYS = 3;
/** In seconds. The largest cell takes this long to cross, and a satellite returns after 90 minutes. */
const CROSSING_TIME = 700;

export function emptyOverpass(cell: number, time: number): Overpass {
  // Spelt out: an orbit makes 300,000 of these in the finest grid.
  return {
    rays: 0,
    depth: 0,
    corrected: 0,
    echoes: 0,
    power: 0,
    steep: 0,
    lone: 0,
    suspects: 0,
    blatant: 0,
    gainRays: 0,
    gain: 0,
    rainRays: 0,
    rainGain: 0,
    cell,
    time,
    worst: [],
    hasStrongEcho: false,
  };
}

export function addEcho(overpass: Overpass, echo: SuspectRay): void {
  const isSuspect = isSteep(echo) || isLone(echo);
  const isStrong = echo.power >= STRONG_POWER;
  overpass.echoes++;
  overpass.power += echo.power;
  if (isSteep(echo)) overpass.steep++;
  if (isLone(echo)) overpass.lone++;
  if (isSuspect) overpass.suspects++;
  if (isBlatant(echo)) overpass.blatant++;
  if (isStrong) overpass.hasStrongEcho = true;
  if (isSuspect || isStrong) keepWorst(overpass, [echo]);
}

function keepWorst(overpass: Overpass, rays: SuspectRay[]): void {
  overpass.worst = [...overpass.worst, ...rays].sort(bySeverity).slice(0, KEPT_RAYS);
}

/** Joins the pieces of an overpass that lie in several outputs, as under two selections or in two bands. */
export class OverpassJoiner {
  private held: Overpass[] = [];

  /** Takes one output's, by cell. Returns those that are whole, given that no later output starts before `horizon`. */
  add(fresh: Map<number, Overpass>, horizon: number): Overpass[] {
    const apart = this.held.filter((earlier) => !joinInto(fresh.get(earlier.cell), earlier));
    const all = [...apart, ...fresh.values()];
    const mayGrow = ({ time }: Overpass): boolean => time + CROSSING_TIME > horizon;
    this.held = all.filter(mayGrow);
    return all.filter((overpass) => !mayGrow(overpass));
  }
}

function joinInto(overpass: Overpass | undefined, piece: Overpass): boolean {
  if (!overpass || !(Math.abs(overpass.time - piece.time) < CROSSING_TIME)) return false;
  for (const name of SUMS) overpass[name] += piece[name];
  overpass.time = Math.min(overpass.time, piece.time);
  overpass.hasStrongEcho ||= piece.hasStrongEcho;
  keepWorst(overpass, piece.worst);
  return true;
}
