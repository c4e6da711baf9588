/** Counts each ray once, even where several outputs hold it. */
import { wrapDegrees } from '../granule/source.js';

/** In seconds. Scans are at least 0.6 apart. */
const SAME_TIME = 0.25;
/** In degrees. Versions and levels of one granule place a ray within this; its neighbours are five times as far. */
const SAME_PLACE = 0.008;
/** Scans without a time cannot be forgotten by their age. This is over a hundred orbits. */
const MAX_UNDATED = 1_000_000;

/** The rays of one scan, with NaN for the latitude of those that have no result. */
export interface ScanRays {
  band: string;
  /** In seconds since 1970 UTC, or NaN. */
  time: number;
  latitude: Float64Array;
  longitude: Float64Array;
}

/** Recognises a ray by its band, time and place, whatever its output is called and however that was cut. */
export class CountedRays {
  /** By the whole second. */
  private readonly dated = new Map<number, ScanRays[]>();
  private readonly undated = new Set<string>();

  /** Sets the latitude of the scan's rays that were counted before to NaN, and returns their number. */
  dropRepeats(scan: ScanRays): number {
    const { band, time, latitude, longitude } = scan;
    const second = Math.floor(time);
    const twins = Number.isNaN(time)
      ? [scan].filter(() => this.undated.has(placeKey(scan)))
      : [second - 1, second, second + 1]
          .flatMap((key) => this.dated.get(key) ?? [])
          .filter((other) => other.band === band && Math.abs(other.time - time) < SAME_TIME);
    let count = 0;
    for (let ray = 0; twins.length > 0 && ray < latitude.length; ray++) {
      if (!twins.some((twin) => holds(twin, latitude[ray], longitude[ray]))) continue;
      latitude[ray] = Number.NaN;
      count++;
    }
    return count;
  }

  /** No output that is still to come has a scan before the time `horizon`, so those need not be kept. */
  add(scans: ScanRays[], horizon: number): void {
    for (const second of this.dated.keys()) if (second < horizon - 2) this.dated.delete(second);
    if (this.undated.size > MAX_UNDATED) this.undated.clear();
    for (const scan of scans) {
      const second = Math.floor(scan.time);
      if (Number.isNaN(second)) this.undated.add(placeKey(scan));
      else if (second >= horizon - 2 && !this.dated.get(second)?.push(scan)) this.dated.set(second, [scan]);
    }
  }
}

function holds(scan: ScanRays, latitude: number, longitude: number): boolean {
  for (let ray = 0; ray < scan.latitude.length; ray++) {
    const isLevel = Math.abs(scan.latitude[ray] - latitude) < SAME_PLACE;
    if (isLevel && Math.abs(wrapDegrees(scan.longitude[ray] - longitude)) < SAME_PLACE) return true;
  }
  return false;
}

/** No two overpasses put the ends of a scan on the same longitudes to the last bit. */
function placeKey({ band, latitude, longitude }: ScanRays): string {
  return [band, latitude.find(Number.isFinite), longitude[0], longitude.at(-1)].join();
}

/** What decides when an output is read. Times are in seconds since 1970 UTC, and infinite if it has none. */
export interface Survey {
  start: number;
  end: number;
  /** Higher for an output that adds to more of the grids. */
  richness: number;
}

/** In seconds: two orbits. Outputs that overlap in an endless chain are cut into groups of this length. */
const LONGEST_GROUP = 11_000;

/**
 * Sorts outputs by time, so that little has to be remembered of earlier ones. Of those that overlap, the first
 * to be read keeps the rays that they share: the richest, and then the first named.
 * `horizon` is the earliest start of those that follow.
 */
export function inReadingOrder<Output extends Survey>(surveys: Output[]): (Output & { horizon: number })[] {
  const ranked = surveys.map((survey, named) => ({ ...survey, named, group: 0 }));
  ranked.sort((one, other) => one.start - other.start || 0);
  let group = { number: 0, start: Number.NEGATIVE_INFINITY, end: Number.NEGATIVE_INFINITY };
  for (const survey of ranked) {
    const { start, end } = survey;
    if (start > group.end + 1 || start > group.start + LONGEST_GROUP)
      group = { number: group.number + 1, start, end };
    group.end = Math.max(group.end, end);
    survey.group = group.number;
  }
  ranked.sort(
    (one, other) => one.group - other.group || other.richness - one.richness || one.named - other.named,
  );
  let horizon = Number.POSITIVE_INFINITY;
  const turns = ranked.reverse().map((survey) => {
    const turn = { ...survey, horizon };
    horizon = Math.min(horizon, survey.start);
    return turn;
  });
  return turns.reverse();
}
