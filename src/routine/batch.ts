/** What every kernel takes: whole scans as the file stores them, with each ray's place and angle. */
import { type Extras, extraSlots, RetrievalField } from './precipitation/extras.js';

/** How a profile's values are stored. */
export const Encoding = {
  /** Level 2A: float32 dBZ with the noise subtracted, and the archive's codes. */
  reflectivity: 0,
  /** Level 1B: int16 hundredths of a dBm with the noise included, and the archive's codes. */
  receivedPower: 1,
  /** Any radar: float32 dB with the noise included, and NaN where missing. */
  decibels: 2,
} as const;

/** How a source stores its scans. It is the same for all of them. */
export interface Layout {
  readonly raysPerScan: number;
  readonly binCount: number;
  /** Along the beam, in metres. */
  readonly binSize: number;
  /** With two, their values alternate along a profile. */
  readonly bandCount: number;
  /** The band to work on, from 0. */
  readonly bandIndex: number;
  readonly encoding: (typeof Encoding)[keyof typeof Encoding];
  /** Whether the clutter in the profiles is weaker than it was received, as in Level 2A from V07. */
  readonly isClutterWeakened: boolean;
}

/** What a batch holds for each ray besides its profile, in the order of the shader's buffer. */
export const RayField = {
  /** Where the beam meets the ellipsoid, in degrees. */
  latitude: 0,
  longitude: 1,
  /** Between the beam and the vertical there, in degrees. NaN makes the ray missing. */
  zenith: 2,
  /** From the antenna to there, in metres. */
  range: 3,
  /** The bin there, 1-based and fractional. */
  ellipsoidBin: 4,
  /** The source's own terrain and its extremes in the paper's box, in metres above the ellipsoid. */
  terrain: 5,
  terrainMin: 6,
  terrainMax: 7,
  /** In the unit of the profile. With reflectivity, in its place, the surface's signal-to-noise ratio in dB. */
  noise: 8,
  /** The 1-based bin that this ratio belongs to. Without one, the noise comes from clear air. */
  surfaceBin: 9,
  /** 1 or 2 where the file says that the surface saturated the receiver. */
  saturation: 10,
} as const;
export type RayFields = Record<keyof typeof RayField, Float32Array>;

/** Profiles of whole scans: scans x rays x bins x bands, the bin nearest to the radar first. */
export type Slab = Float32Array | Int16Array;

export interface Batch {
  readonly layout: Layout;
  readonly rayCount: number;
  readonly fields: RayFields;
  /** In the order of the scans. */
  readonly slabs: readonly Slab[];
  /** Asks for more than the bottoms. */
  readonly extras?: Extras;
  /** Lets the reader reuse the slabs' memory. */
  release(): void;
}

export function profileBytes({ binCount, bandCount, encoding }: Layout): number {
  return binCount * bandCount * (encoding === Encoding.receivedPower ? 2 : 4);
}

/** The arrays of the shader's `fields`, in order. */
export function fieldArrays({ fields, extras, rayCount }: Batch): Float32Array[] {
  const inOrder = (order: object, arrays: Record<string, Float32Array>): Float32Array[] =>
    Object.keys(order).map((name) => arrays[name].subarray(0, rayCount));
  return [...inOrder(RayField, fields), ...(extras ? inOrder(RetrievalField, extras.retrieval) : [])];
}

/** A copy of the rays from `first` up to `end`, which must be whole scans. */
export function cutBatch({ layout, fields, slabs, extras }: Batch, first: number, end: number): Batch {
  const perRay = layout.binCount * layout.bandCount;
  const parts: Slab[] = [];
  let start = 0;
  for (const slab of slabs) {
    parts.push(slab.slice(Math.max(0, first * perRay - start), Math.max(0, end * perRay - start)));
    start += slab.length;
  }
  const cut = <T extends Record<string, Float32Array>>(arrays: T): T =>
    Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, values.slice(first, end)])) as T;
  return {
    layout,
    rayCount: end - first,
    fields: cut(fields),
    slabs: parts,
    extras: extras && { ...extras, retrieval: cut(extras.retrieval) },
    release() {},
  };
}

/**
 * The window of a profile that the routine sees, in metres along the beam from the ellipsoid. It holds the
 * Dead Sea, and the clutter of the highest summits at the edge of the swath.
 */
const WINDOW_BELOW = 1000;
const WINDOW_ABOVE = 12_000;

/** Clear air is sought from 20 down to 13 km, as shares of a Level 2A profile. */
const [CLEAR_FROM, CLEAR_TO] = [0.09, 0.41];

/** The bins of clear air, from 0: the first, and one past the last. */
export function clearAirBins(binCount: number): [first: number, end: number] {
  return [Math.round(CLEAR_FROM * binCount), Math.round(CLEAR_TO * binCount)];
}

/** A batch's layout in the kernels' integers. The shader's uniform is made from this. */
export class Shape {
  readonly rayCount: number = 0;
  readonly raysPerScan: number = 0;
  readonly binCount: number = 0;
  readonly bandCount: number = 0;
  readonly bandIndex: number = 0;
  readonly encoding: number = 0;
  /** 1 if the weakest value of clear air is one count of the receiver, as it is with weakened clutter. */
  readonly isInCounts: number = 0;
  /** The bins of clear air, from 0: the first, and one past the last. */
  readonly clearFrom: number = 0;
  readonly clearTo: number = 0;
  /** The bins in the window, and how many of them lie below the ellipsoid. */
  readonly windowBins: number = 0;
  readonly binsBelow: number = 0;
  /** Bins in a metre, times 2^24. */
  readonly perMetre: number = 0;
  /** `Extra` bits, and the slots that they add for each ray. */
  readonly extras: number = 0;
  readonly extraSlots: number = 0;

  constructor(batch?: Batch) {
    if (!batch) return;
    const { raysPerScan, binCount, binSize, bandCount, bandIndex, encoding } = batch.layout;
    this.rayCount = batch.rayCount;
    this.raysPerScan = raysPerScan;
    this.binCount = binCount;
    this.bandCount = bandCount;
    this.bandIndex = bandIndex;
    this.encoding = encoding;
    this.isInCounts = batch.layout.isClutterWeakened ? 1 : 0;
    [this.clearFrom, this.clearTo] = clearAirBins(binCount);
    this.windowBins = Math.min(binCount, Math.round((WINDOW_BELOW + WINDOW_ABOVE) / binSize));
    this.binsBelow = Math.round(WINDOW_BELOW / binSize);
    this.perMetre = Math.round(2 ** 24 / binSize);
    this.extras = batch.extras?.wanted ?? 0;
    this.extraSlots = extraSlots(this.extras, binCount);
  }
}
