import type { Batch } from './batch.js';

/**
 * The window of a profile that the routine sees, in metres along the beam from the ellipsoid. It holds the
 * Dead Sea, and the clutter of the highest summits at the edge of the swath.
 */
const WINDOW_BELOW = 1000;
const WINDOW_ABOVE = 12_000;

/** Clear air is sought from 20 down to 13 km, as shares of a Level 2A profile. */
const [CLEAR_FROM, CLEAR_TO] = [0.09, 0.41];

/** Those bins, from 0: the first, and one past the last. */
export function clearAirBins(binCount: number): [first: number, end: number] {
  return [Math.round(CLEAR_FROM * binCount) | 0, Math.round(CLEAR_TO * binCount) | 0];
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
  readonly levels: number = 0;
  readonly binsBelow: number = 0;
  /** Bins in a metre, times 2^24. */
  readonly perMetre: number = 0;

  constructor(batch?: Batch) {
    if (!batch) return;
    const { raysPerScan, binCount, binSize, bandCount, bandIndex, encoding } = batch.layout;
    this.rayCount = batch.rayCount | 0;
    this.raysPerScan = raysPerScan | 0;
    this.binCount = binCount | 0;
    this.bandCount = bandCount | 0;
    this.bandIndex = bandIndex | 0;
    this.encoding = encoding;
    this.isInCounts = batch.layout.isClutterWeakened ? 1 : 0;
    [this.clearFrom, this.clearTo] = clearAirBins(binCount);
    this.levels = Math.min(binCount, Math.round((WINDOW_BELOW + WINDOW_ABOVE) / binSize)) | 0;
    this.binsBelow = Math.round(WINDOW_BELOW / binSize) | 0;
    this.perMetre = Math.round(2 ** 24 / binSize) | 0;
  }
}
