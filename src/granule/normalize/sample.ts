/** A few rays of a swath, from which to tell what the file does not say, and whether it can be believed. */

import { isRemote } from '../../io/bytes.js';
import { clearAirBins } from '../../routine/batch.js';
import { Noise } from '../../routine/noise.js';
import { type Band, BIN_COUNTS, type Level } from '../product.js';
import { RADIANS, type Scans } from '../source.js';
import type { BinAxis } from './bins.js';
import type { FieldReader } from './field.js';
import { isMeasured, paddingOf, readArranged } from './profiles.js';
import type { StoredSwath } from './stored-swath.js';

export interface SampledRay {
  /** The ray's index within its block of `scans`. */
  index: number;
  scans: Scans;
  /** In dBZ or dBm, with NaN for every code. */
  profile: Float32Array;
  zenith: number;
  /** The strongest value of the other band, if there are two. */
  otherPeak: number;
  /** The missing bins at each end, in a profile that has the archive's other codes. The archive's own have none. */
  padding: { top: number; bottom: number };
}

export interface Sample {
  /** The rays that hold data and lie in good scans. */
  rays: SampledRay[];
  /** All that was read, as `readArranged` gives it. */
  blocks: Float32Array[];
  /** A reflectivity that the file has in place of the codes, as after `fillna` or `clip`. Or NaN. */
  standIn: number;
}

const [BLOCK_RAYS, SPREAD_BLOCKS] = [90, 8];
/** Codes fill half of clear air. */
const [LEAST_STAND_IN_SHARE, LEAST_CODE_SHARE] = [0.2, 0.1];

/** Samples the first scans, which are read anyway. If they are missing, or with `isWide`, scans from all along the swath. */
export function takeSample(stored: StoredSwath, bins: BinAxis, bandIndex: number, isWide = false): Sample {
  const { scan: scanCount, ray: raysPerScan, band: bandCount } = stored.lengths;
  const storedBand = bandCount === 2 ? stored.bandIndexOf(bandIndex === 0 ? 'ku' : 'ka') : 0;
  const readZenith = stored.geometry('zenith', storedBand);
  const readQuality = stored.field('scanStatus/dataQuality', 'scan', storedBand);
  const zenithOf = (scans: Scans): Float32Array => {
    const quality = readQuality?.(scans);
    return readZenith(scans).map((zenith, ray) =>
      !quality || quality[Math.floor(ray / raysPerScan)] === 0 ? zenith : Number.NaN,
    );
  };
  const blockScans = Math.ceil(BLOCK_RAYS / raysPerScan);
  const sample: Sample = { rays: [], blocks: [], standIn: Number.NaN };

  function add(first: number): void {
    const scans: Scans = [first, Math.min(scanCount, first + blockScans)];
    const zeniths = zenithOf(scans);
    if (zeniths.every(Number.isNaN)) return;
    const block = readArranged(stored, bins, scans);
    sample.blocks.push(block);
    for (const [index, zenith] of zeniths.entries()) {
      const start = index * bins.count * bandCount;
      const profile = measuredIn(block, start + bandIndex, bandCount, bins.count, stored.level);
      if (Number.isNaN(zenith) || !profile.some(Number.isFinite)) continue;
      const other =
        bandCount === 2 ? measuredIn(block, start + 1 - bandIndex, 2, bins.count, stored.level) : undefined;
      sample.rays.push({
        index,
        scans,
        profile,
        zenith,
        otherPeak: other ? peakOf({ profile: other }) : Number.NaN,
        padding: paddingOf(block, start + bandIndex, bandCount, bins.count, stored.level),
      });
    }
  }

  function addSpread(starts: number[]): void {
    const every = Math.ceil(starts.length / SPREAD_BLOCKS);
    starts.filter((_, at) => at % every === every >> 1).forEach(add);
  }

  const starts = Array.from({ length: Math.ceil(scanCount / blockScans) }, (_, at) => at * blockScans);
  if (!isWide) add(0);
  if (sample.rays.length === 0) addSpread(starts);
  // A file that is read by address would pay a request for every chunk of angles.
  if (sample.rays.length === 0 && starts.length > SPREAD_BLOCKS && !isRemote(stored.file.source)) {
    const zenith = zenithOf([0, scanCount]);
    addSpread(
      starts.filter((first) =>
        zenith.subarray(first * raysPerScan, (first + blockScans) * raysPerScan).some(Number.isFinite),
      ),
    );
  }
  return stored.level === '2A' ? withoutStandIn(sample, stored.lengths.bin) : sample;
}

/** In dBZ or dBm, with NaN for every code. */
function measuredIn(
  block: Float32Array,
  start: number,
  stride: number,
  count: number,
  level: Level,
): Float32Array {
  const profile = new Float32Array(count);
  for (let bin = 0; bin < count; bin++) {
    const value = block[start + bin * stride];
    profile[bin] = isMeasured(value, level) ? value / (level === '1B' ? 100 : 1) : Number.NaN;
  }
  return profile;
}

function withoutStandIn(sample: Sample, heldBins: number): Sample {
  const total = sample.rays.length * heldBins;
  const measured = sample.rays.reduce((sum, { profile }) => sum + profile.filter(Number.isFinite).length, 0);
  if (measured <= (1 - LEAST_CODE_SHARE) * total) return sample;
  const counts = new Map<number, number>();
  for (const { profile } of sample.rays)
    for (const value of profile) counts.set(value, (counts.get(value) ?? 0) + 1);
  counts.delete(Number.NaN);
  const [standIn, count] = [...counts].reduce((most, each) => (each[1] > most[1] ? each : most));
  if (count < LEAST_STAND_IN_SHARE * total) return sample;
  const rays = sample.rays.map((ray) => ({
    ...ray,
    profile: ray.profile.map((value) => (value === standIn ? Number.NaN : value)),
  }));
  return { ...sample, standIn, rays: rays.filter(({ profile }) => profile.some(Number.isFinite)) };
}

/** A variable's value at each of the rays. */
export function valuesAt(rays: SampledRay[], read: ((scans: Scans) => Float32Array) | undefined): number[] {
  let [scans, values]: [Scans?, Float32Array?] = [];
  return rays.map((ray) => {
    if (ray.scans !== scans) [scans, values] = [ray.scans, read?.(ray.scans)];
    return values?.[ray.index] ?? Number.NaN;
  });
}

/** The bin of each ray's surface echo as the file states it, or NaN. */
export function statedPeaks(stored: StoredSwath, rays: SampledRay[], band: Band): number[] {
  const path = stored.level === '1B' ? 'VertLocate/binEchoPeak' : 'PRE/binRealSurface';
  return valuesAt(rays, stored.field(path, 'ray', stored.bandIndexOf(band), 1));
}

export function clearAirOf({ profile }: SampledRay): number[] {
  return [...profile.subarray(...clearAirBins(profile.length))].filter(
    (value) => value < Noise.ceiling / 100,
  );
}

/** The number of the strongest bin, from 1. */
export function peakBinOf({ profile }: Pick<SampledRay, 'profile'>): number {
  let peak = profile.findIndex(Number.isFinite);
  for (let bin = peak; bin < profile.length; bin++) if (profile[bin] > profile[peak]) peak = bin;
  return peak + 1;
}

export function peakOf(ray: Pick<SampledRay, 'profile'>): number {
  return ray.profile[peakBinOf(ray) - 1] ?? Number.NaN;
}

/** The median of the finite values, or NaN if there is none. */
export function median(values: number[]): number {
  const sorted = Float64Array.from(values.filter(Number.isFinite)).sort();
  return sorted[sorted.length >> 1] ?? Number.NaN;
}

export function shareOf<T>(values: T[], isCounted: (value: T, at: number) => boolean): number {
  return values.filter(isCounted).length / Math.max(1, values.length);
}

/** In metres. It is near enough for the checks. */
const BIN_SIZE = 125;

interface OwnTerrain {
  binSize: number;
  /** Where the granule's own terrain lies in each profile, from 1. */
  readBins: FieldReader;
  /** In metres. */
  readHeights: FieldReader;
}

/** Reads the terrain that the granule itself states. */
export function ownTerrain(stored: StoredSwath, binCount: number): OwnTerrain {
  const binSize = (BIN_SIZE * BIN_COUNTS[stored.level]) / binCount;
  const required = (path: string, lowestValid?: number): FieldReader =>
    stored.field(path, 'ray', 0, lowestValid) ?? stored.lack(path);
  if (stored.level === '1B') {
    const [readBins, readEllipsoid] = ['binDEM', 'binEllipsoid'].map((name) =>
      required(`VertLocate/${name}`, 1),
    );
    const readHeights: FieldReader = (scans) => {
      const bins = readBins(scans);
      return readEllipsoid(scans).map((ellipsoid, ray) => (ellipsoid - bins[ray]) * binSize);
    };
    return { binSize, readBins, readHeights };
  }
  const [readHeights, readZenith] = [required('PRE/elevation'), stored.geometry('zenith')];
  const readBins: FieldReader = (scans) => {
    const zenith = readZenith(scans);
    return readHeights(scans).map(
      (height, ray) => binCount - height / (binSize * Math.cos(zenith[ray] * RADIANS)),
    );
  };
  return { binSize, readBins, readHeights };
}
