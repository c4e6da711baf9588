import { type DrawnRay, readRays } from '../../draw/rays.js';
import type { Granule } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { GranuleResult } from '../../output/result.js';
import { collectResult } from '../../pipeline/granule-result.js';
import { type Run, type RunOptions, resolveRun } from '../../pipeline/options.js';
import { checkParity, type Parity } from '../../validate/parity.js';
import { NEARBY_SCANS } from '../protocol.js';
import type { KeptOrbit } from './kept-orbit.js';
import { inTurn } from './turns.js';

/** Whole scans with their profiles. */
export interface Nearby {
  scans: Scans;
  rays: DrawnRay[];
}

/** One granule under one choice of settings. Its results are computed when first asked for. */
export class Analysis {
  readonly run: Run;
  /** Once `process` has finished. */
  result?: GranuleResult;
  private readonly stopper = new AbortController();
  private nearby?: Nearby;

  constructor(
    readonly granule: Granule,
    options: RunOptions,
    /** The same granule, engine and DEM, as earlier runs left them. */
    private readonly kept: KeptOrbit,
  ) {
    this.run = resolveRun({ ...options, signal: this.stopper.signal });
  }

  /** Whatever is under way, or asked for later, fails with an `AbortError`. */
  stop(): void {
    this.stopper.abort();
  }

  process(onProgress?: (share: number) => void): Promise<GranuleResult> {
    return inTurn(async () => {
      const { granule, engine, dem } = this.kept;
      this.result ??= await collectResult(granule, { ...this.run, engine, dem, onProgress });
      this.stopper.signal.throwIfAborted();
      return this.result;
    });
  }

  check(onProgress: (share: number) => void): Promise<Parity> {
    return inTurn(() => checkParity(this.granule, { ...this.run, onProgress }));
  }

  /** An orbit's profiles would not fit in memory, so only those around one scan are kept. */
  async around(scan: number): Promise<Nearby> {
    if (this.nearby && scan >= this.nearby.scans[0] && scan < this.nearby.scans[1]) return this.nearby;
    const { scanCount } = this.granule;
    const first = Math.max(0, Math.min(scanCount - NEARBY_SCANS, scan - NEARBY_SCANS / 2));
    const scans: Scans = [first, Math.min(scanCount, first + NEARBY_SCANS)];
    this.nearby = { scans, rays: await inTurn(() => readRays(this.granule, this.run, scans)) };
    return this.nearby;
  }
}
