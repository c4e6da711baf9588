/** Sums what one overpass saw of a cell, whichever outputs hold the rays. */
import { bySeverity, isBlatant, isLone, isSteep, type RayEcho, STRONG_POWER } from './clutter-signs.js';

/** Counts of rays. Of the `precipRays`, those `flagged` have `flagPrecip`, and those `raining` a rate above 0. */
export const COUNTS = [
  'rays',
  'corrected',
  'echoes',
  'steep',
  'lone',
  'suspects',
  'blatant',
  'gainRays',
  'rainRays',
  'precipRays',
  'flagged',
  'flaggedArchive',
  'raining',
  'rainingArchive',
] as const;

/**
 * Sums of `depth` (metres, over all rays), `power` (dB, over the echoes), `gain` and `rainGain` (metres, over
 * `gainRays` and `rainRays`), and the rates (mm/h, over `precipRays`).
 */
export const SUMS = ['depth', 'power', 'gain', 'rainGain', 'rate', 'rateArchive'] as const;

type Sums = Record<(typeof COUNTS | typeof SUMS)[number], number>;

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

function emptyOverpass(cell: number, time: number): Overpass {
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
    precipRays: 0,
    flagged: 0,
    flaggedArchive: 0,
    raining: 0,
    rainingArchive: 0,
    rate: 0,
    rateArchive: 0,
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
  if (isSuspect || isStrong) overpass.worst = [...overpass.worst, echo].sort(bySeverity).slice(0, KEPT_RAYS);
}

/** The overpasses that may still get rays, also from a later output, as under two selections or in two bands. */
export class OpenOverpasses {
  private readonly byCell = new Map<number, Overpass[]>();

  /** The overpass that a ray belongs to. One without a time joins any. */
  at(cell: number, time: number): Overpass {
    const open = this.byCell.get(cell);
    const same = open?.find((other) => !(Math.abs(other.time - time) >= CROSSING_TIME));
    if (same) {
      if (time < same.time) same.time = time;
      return same;
    }
    const fresh = emptyOverpass(cell, time);
    if (!open?.push(fresh)) this.byCell.set(cell, [fresh]);
    return fresh;
  }

  /** Removes and returns those that are whole, given that no ray is to come from before the time `horizon`. */
  closeBefore(horizon: number, which?: 'undated too'): Overpass[] {
    const isWhole = ({ time }: Overpass): boolean =>
      Number.isNaN(time) ? which !== undefined : time + CROSSING_TIME <= horizon;
    const closed: Overpass[] = [];
    for (const [cell, open] of this.byCell) {
      const before = closed.length;
      for (const overpass of open) if (isWhole(overpass)) closed.push(overpass);
      if (closed.length - before === open.length) this.byCell.delete(cell);
      else if (closed.length > before)
        this.byCell.set(
          cell,
          open.filter((overpass) => !isWhole(overpass)),
        );
    }
    return closed;
  }
}
