/** Runs the routine for the page: on the whole granule, and on the scans around one ray. */
import { addToSwath, emptySwath, type SwathResults } from '../../draw/map/layers.js';
import { type DrawnRay, type RayFilter, type RayIndex, rayPicker } from '../../draw/rays.js';
import type { Granule } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { GranuleResult } from '../../output/result.js';
import { runWithProfiles } from '../../pipeline/batches.js';
import { GranuleRun } from '../../pipeline/granule-run.js';
import { type Run, type RunOptions, resolveRun } from '../../pipeline/options.js';
import { checkParity, type Parity } from '../../validate/parity.js';
import { type BatchCache, isAmong, type NearbyCache } from './cache.js';
import type { Scorer } from './scorer.js';

/** What the figures show around one ray. */
export interface Nearby {
  scans: Scans;
  swath: SwathResults;
  inScan: DrawnRay[];
  inTrack: DrawnRay[];
}

/** The results of the scans that the window holds. */
interface Solved extends Pick<Nearby, 'scans' | 'swath'> {
  pickers: ((isWanted: RayFilter) => DrawnRay[])[];
}

/** A granule, engine and DEM, as earlier runs left them. */
export interface Caches {
  orbit: BatchCache;
  window: NearbyCache;
}

/** One granule under one choice of settings. Its results are computed when first asked for. */
export class Analysis {
  readonly run: Run;
  /** Once `process` has finished. */
  result?: GranuleResult;
  private readonly stopper = new AbortController();
  private solved?: Solved;

  constructor(
    readonly granule: Granule,
    private readonly scorer: Scorer,
    options: RunOptions,
    private readonly kept: Caches,
  ) {
    this.run = resolveRun({ ...options, signal: this.stopper.signal });
  }

  /** Whatever is under way, or asked for later, fails with an `AbortError`. */
  stop(): void {
    this.stopper.abort();
  }

  process(onProgress?: (share: number) => void): Promise<GranuleResult> {
    return inTurn(async () => {
      const { granule, engine, dem } = this.kept.orbit;
      this.result ??= await new GranuleRun(granule, { ...this.run, engine, dem, onProgress }).collect(
        this.scorer.look,
      );
      this.stopper.signal.throwIfAborted();
      return this.result;
    });
  }

  check(onProgress: (share: number) => void): Promise<Parity> {
    return inTurn(() => checkParity(this.granule, { ...this.run, onProgress }));
  }

  async around(index: RayIndex): Promise<Nearby> {
    // A newer analysis may have moved the window.
    this.stopper.signal.throwIfAborted();
    if (this.solved && isAmong(this.solved.scans, index.scan)) return nearbyOf(this.solved, index);
    return inTurn(async () => nearbyOf(await this.solveAround(index.scan), index));
  }

  private async solveAround(scan: number): Promise<Solved> {
    this.stopper.signal.throwIfAborted();
    this.solved = undefined;
    const { scans, kept } = this.kept.window.around(scan);
    const { granule, engine, dem } = kept;
    const swath = emptySwath(granule, scans);
    const pickers: Solved['pickers'] = [];
    for await (const solved of runWithProfiles(granule, { ...this.run, engine, dem }, scans)) {
      addToSwath(swath, granule, solved);
      pickers.push(rayPicker(granule, solved));
    }
    this.solved = { scans, swath, pickers };
    return this.solved;
  }
}

function nearbyOf({ scans, swath, pickers }: Solved, index: RayIndex): Nearby {
  const sharing = (axis: keyof RayIndex): DrawnRay[] =>
    pickers.flatMap((pick) => pick((other) => other[axis] === index[axis]));
  return { scans, swath, inScan: sharing('scan'), inTrack: sharing('ray') };
}

let last: Promise<unknown> = Promise.resolve();

/** Runs `work` after all that was handed in before: an engine and an open file serve one reader at a time. */
export function inTurn<T>(work: () => T | Promise<T>): Promise<T> {
  const turn = last.then(work);
  // A failure goes to the caller, through `turn`, and must not hold up the next.
  last = Promise.allSettled([turn]);
  return turn;
}
