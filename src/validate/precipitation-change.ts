/** How our precipitation differs from the archive's on the same rays, with an uncertainty from resampling overpasses. */
import { type Bbox, isInBox } from '../granule/select/selection.js';
import type { ResultPart } from '../output/result.js';
import { hash } from '../simulate/random.js';
import { classesOf, RELIEF_LIMITS } from './scores.js';

/** A result made with `precipitation`. `relief` is in metres, and adds the groups by relief. */
export interface PairedRays
  extends Pick<
    ResultPart,
    | 'time'
    | 'latitude'
    | 'longitude'
    | 'heightGain'
    | 'flagPrecip'
    | 'phaseNearSurface'
    | 'phaseNearSurfaceArchive'
    | 'precipRateNearSurface'
    | 'precipRateNearSurfaceArchive'
  > {
  flagPrecipArchive?: ArrayLike<number>;
  relief?: Float32Array;
}

/** One quantity by both sides. A value that no ray defines is NaN. */
export interface Paired {
  ours: number;
  archive: number;
  /** In per cent of the archive's. */
  change: number;
  /** The change's 95 % interval, or null unless the archive has rain in two overpasses or more. */
  interval: [low: number, high: number] | null;
}

interface GroupChange {
  /** The rays for which both sides say whether it rains. */
  rays: number;
  /** The per cent of rays that are flagged. A phase's is taken of all rays, as dry ones have no phase. */
  occurrence: Paired;
  /** The mean of the rates above 0, in mm/h. */
  meanRate: Paired;
  /** The sum of the rays' rates, in mm/h. */
  total: Paired;
  /** The rays that only one side flags, and the sum of their rates in mm/h. */
  onlyOurs: { rays: number; total: number };
  onlyArchive: { rays: number; total: number };
}

export interface PrecipitationSummary {
  overpasses: number;
  /** A sentence on how far the intervals can be trusted, or on why there are none. */
  uncertainty: string;
  /** By the group's name. Groups without rays are left out. */
  groups: Record<string, GroupChange>;
}

/** The sums that are kept of each group in each overpass. Those from `rated` on count only rays with both rates. */
const Sum = {
  rays: 0,
  /** The rays of which the occurrence is a share. */
  base: 1,
  wet: 2,
  wetArchive: 3,
  onlyOurs: 4,
  onlyArchive: 5,
  rated: 6,
  raining: 7,
  rainingArchive: 8,
  rate: 9,
  rateArchive: 10,
  rateOnlyOurs: 11,
  rateOnlyArchive: 12,
} as const;
const SUM_COUNT = Object.keys(Sum).length;

/** Each gives our value and the archive's. */
const QUANTITIES = {
  occurrence: (sums) => [Sum.wet, Sum.wetArchive].map((wet) => (100 * sums[wet]) / sums[Sum.base]),
  meanRate: (sums) => [sums[Sum.rate] / sums[Sum.raining], sums[Sum.rateArchive] / sums[Sum.rainingArchive]],
  total: (sums) => [Sum.rate, Sum.rateArchive].map((rate) => rateIn(sums, rate)),
} satisfies Record<string, (sums: Float64Array) => number[]>;

const RESAMPLES = 1000;
/** With fewer overpasses, resampling gives too narrow an interval. */
const ENOUGH_OVERPASSES = 20;
/** In seconds. Cuts of one overpass lie this close together, and a satellite returns after 90 minutes. */
const SAME_OVERPASS = 720;

interface Group {
  name: string;
  has(rays: PairedRays, ray: number): boolean;
  isPhase?: boolean;
}

/** The archive's code for the phase at our bottom, or else at its own. Negative if neither is known. */
function phaseOf({ phaseNearSurface, phaseNearSurfaceArchive }: PairedRays, ray: number): number {
  const ours = phaseNearSurface?.[ray] ?? -1;
  return ours >= 0 ? ours : (phaseNearSurfaceArchive?.[ray] ?? -1);
}

const PHASES = Object.entries({ solid: 0, melting: 1, liquid: 2, 'phase unknown': -1 }).map(
  ([name, hundreds]): Group => ({
    name,
    isPhase: true,
    has: (rays, ray) =>
      ((rays.flagPrecip?.[ray] ?? 0) > 0 || (rays.flagPrecipArchive?.[ray] ?? 0) > 0) &&
      Math.max(-1, Math.floor(phaseOf(rays, ray) / 100)) === hundreds,
  }),
);

function byValue(field: 'relief' | 'heightGain', name: string, has: (value: number) => boolean): Group {
  return { name, has: (rays, ray) => has(rays[field]?.[ray] ?? Number.NaN) };
}

const GROUPS: Group[] = [
  ...PHASES,
  ...classesOf('relief', RELIEF_LIMITS).map(({ name, has }) => byValue('relief', name, has)),
  byValue('heightGain', 'gain below 0', (gain) => gain < 0),
  byValue('heightGain', 'gain 0', (gain) => gain === 0),
  ...classesOf('gain', [0, 250, 500]).map(({ name, has }) =>
    byValue('heightGain', name, (gain) => gain !== 0 && has(gain)),
  ),
];

interface Overpass {
  /** In seconds since 1970 UTC, or NaN. */
  start: number;
  end: number;
  /** One array for each group. */
  sums: Float64Array[];
}

/** Pools any number of results. It keeps a few sums of each, and none of their rays. */
export class PrecipitationChange {
  private readonly groups: Group[];
  private readonly overpasses: Overpass[] = [];

  /** A caller that wants only the group `all` saves most of the work with no `classes`. */
  constructor(bbox?: Bbox, classes: Group[] = GROUPS) {
    const inBox: Group[] = bbox
      ? [{ name: 'in box', has: (rays, ray) => isInBox(bbox, rays.latitude[ray], rays.longitude[ray]) }]
      : [];
    this.groups = [{ name: 'all', has: () => true }, ...inBox, ...classes];
  }

  /** Returns whether any ray had a flag from both sides. */
  add(rays: PairedRays): boolean {
    const { groups } = this;
    const sums = groups.map(() => new Float64Array(SUM_COUNT));
    const ofRay = new Float64Array(SUM_COUNT);
    for (let ray = 0; ray < rays.latitude.length; ray++) {
      if (!measureRay(rays, ray, ofRay)) continue;
      for (let group = 0; group < groups.length; group++)
        if (groups[group].has(rays, ray)) addTo(sums[group], ofRay);
    }
    const [all] = sums;
    if (all[Sum.rays] === 0) return false;
    groups.forEach(({ isPhase }, group) => {
      if (isPhase) sums[group][Sum.base] = all[Sum.base];
    });

    const times = rays.time.filter(Number.isFinite).sort();
    const fresh = { start: times[0] ?? Number.NaN, end: times.at(-1) ?? Number.NaN, sums };
    const same = this.overpasses.find((other) => isSameOverpass(other, fresh));
    if (same) for (const [group, more] of sums.entries()) addTo(same.sums[group], more);
    else this.overpasses.push(fresh);
    return true;
  }

  get summary(): PrecipitationSummary {
    // In the order of time, so that the resamples do not depend on how the files were named.
    const overpasses = [...this.overpasses].sort((one, other) => (one.start || 0) - (other.start || 0));
    const groups = this.groups.map(
      ({ name }, group) => [name, changeOf(overpasses.map(({ sums }) => sums[group]))] as const,
    );
    return {
      overpasses: overpasses.length,
      uncertainty: describeUncertainty(overpasses.length),
      groups: Object.fromEntries(groups.filter(([, { rays }]) => rays > 0)),
    };
  }
}

/** Fills `sums` with what one ray adds. Returns false if either side has no answer. */
function measureRay(rays: PairedRays, ray: number, sums: Float64Array): boolean {
  const ourFlag = rays.flagPrecip?.[ray] ?? -1;
  const theirFlag = rays.flagPrecipArchive?.[ray] ?? -1;
  if (!(ourFlag >= 0 && theirFlag >= 0)) return false;
  sums.fill(0);
  sums[Sum.rays] = sums[Sum.base] = 1;
  sums[Sum.wet] = Math.sign(ourFlag);
  sums[Sum.wetArchive] = Math.sign(theirFlag);
  sums[Sum.onlyOurs] = Number(ourFlag > 0 && theirFlag === 0);
  sums[Sum.onlyArchive] = Number(ourFlag === 0 && theirFlag > 0);

  const ours = rays.precipRateNearSurface?.[ray] ?? Number.NaN;
  const theirs = rays.precipRateNearSurfaceArchive?.[ray] ?? Number.NaN;
  if (!(ours >= 0 && theirs >= 0)) return true;
  sums[Sum.rated] = 1;
  sums[Sum.raining] = Math.sign(ours);
  sums[Sum.rainingArchive] = Math.sign(theirs);
  sums[Sum.rate] = ours;
  sums[Sum.rateArchive] = theirs;
  sums[Sum.rateOnlyOurs] = ours * sums[Sum.onlyOurs];
  sums[Sum.rateOnlyArchive] = theirs * sums[Sum.onlyArchive];
  return true;
}

function addTo(sums: Float64Array, more: Float64Array): void {
  for (let at = 0; at < SUM_COUNT; at++) sums[at] += more[at];
}

/** Whether two results share scans, or are cut from nearly the same time. Whole orbits that only touch do neither. */
function isSameOverpass(one: Overpass, other: Overpass): boolean {
  const shared = Math.min(one.end, other.end) - Math.max(one.start, other.start);
  const shorter = Math.min(one.end - one.start, other.end - other.start);
  const apart = Math.abs(one.start + one.end - other.start - other.end) / 2;
  return shared >= shorter / 2 || apart < SAME_OVERPASS;
}

function rateIn(sums: Float64Array, which: number): number {
  return sums[Sum.rated] > 0 ? sums[which] : Number.NaN;
}

/** `overpasses` holds one group's sums in each. */
function changeOf(overpasses: Float64Array[]): GroupChange {
  const { length } = overpasses;
  const pooled = (pick: (draw: number) => number): Float64Array => {
    const sums = new Float64Array(SUM_COUNT);
    for (let draw = 0; draw < length; draw++) addTo(sums, overpasses[pick(draw)]);
    return sums;
  };
  const sums = pooled((draw) => draw);
  const resamples = Array.from({ length: length > 1 ? RESAMPLES : 0 }, (_, resample) =>
    pooled((draw) => hash(resample, draw) % length),
  );
  const paired = (quantity: (sums: Float64Array) => number[]): Paired => {
    const changeIn = (some: Float64Array): number => {
      const [ours, archive] = quantity(some);
      return archive > 0 ? 100 * (ours / archive - 1) : Number.NaN;
    };
    const [ours, archive] = quantity(sums);
    const hasSpread = overpasses.map(changeIn).filter(Number.isFinite).length > 1;
    const changes = Float64Array.from(resamples, changeIn).filter(Number.isFinite).sort();
    const at = (share: number): number => changes[Math.floor(share * changes.length)];
    return { ours, archive, change: changeIn(sums), interval: hasSpread ? [at(0.025), at(0.975)] : null };
  };
  return {
    rays: sums[Sum.rays],
    occurrence: paired(QUANTITIES.occurrence),
    meanRate: paired(QUANTITIES.meanRate),
    total: paired(QUANTITIES.total),
    onlyOurs: { rays: sums[Sum.onlyOurs], total: rateIn(sums, Sum.rateOnlyOurs) },
    onlyArchive: { rays: sums[Sum.onlyArchive], total: rateIn(sums, Sum.rateOnlyArchive) },
  };
}

function describeUncertainty(overpasses: number): string {
  if (overpasses === 0) return 'No ray has a precipitation flag from both mainlobe and the archive.';
  if (overpasses === 1)
    return 'One overpass gives no estimate of the uncertainty, since the rays of one storm are not independent.';
  const caution =
    overpasses < ENOUGH_OVERPASSES ? ` With under ${ENOUGH_OVERPASSES} they are too narrow.` : '';
  return `The 95 % intervals come from resampling the ${overpasses} overpasses.${caution}`;
}
