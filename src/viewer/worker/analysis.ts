import { type DrawnRay, readRays } from '../../draw/rays.js';
import type { Granule } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { GranuleResult } from '../../output/result.js';
import { collectResult } from '../../pipeline/granule-result.js';
import { type Run, type RunOptions, resolveRun } from '../../pipeline/options.js';
import { checkParity, type Parity } from '../../validate/parity.js';
import type { KeptOrbit } from './kept-orbit.js';
import { isAmong, type KeptWindow } from './kept-window.js';
import { inTurn } from './turns.js';

/** Whole scans with their profiles. */
export interface Nearby {
  scans: Scans;
  rays: DrawnRay[];
}

/** A granule, engine and DEM, as earlier runs left them. */
export interface Kept {
  orbit: KeptOrbit;
  window: KeptWindow;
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
    private readonly kept: Kept,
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
      this.result ??= await collectResult(granule, { ...this.run, engine, dem, onProgress });
      this.stopper.signal.throwIfAborted();
      return this.result;
    });
  }

  check(onProgress: (share: number) => void): Promise<Parity> {
    return inTurn(() => checkParity(this.granule, { ...this.run, onProgress }));
  }

  async around(scan: number): Promise<Nearby> {
    if (this.nearby && isAmong(this.nearby.scans, scan)) return this.nearby;
    this.nearby = await inTurn(async () => {
      this.stopper.signal.throwIfAborted();
      const { scans, kept } = this.kept.window.around(scan);
      const { granule, engine, dem } = kept;
      return { scans, rays: await readRays(granule, { ...this.run, engine, dem }, scans) };
    });
    return this.nearby;
  }
}
