/** Runs the routine for the page: on the whole granule, and on the scans around one ray. */
import { addToSwath, emptySwath, type SwathResults } from '../../draw/map/swath.js';
import { type DrawnRay, type RayFilter, type RayIndex, rayPicker, solveForFigures } from '../../draw/rays.js';
import type { Granule } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { GranuleResult } from '../../output/result.js';
import { type Run, resolveRun } from '../../pipeline/options.js';
import type { Engine } from '../../routine/engine.js';
import type { Terrain } from '../../terrain/grid.js';
import { checkParity, type Parity } from '../../validate/parity.js';
import { NEARBY_SCANS, type RunChoice } from '../protocol.js';
import { BatchCache, inTurn } from './cache.js';
import type { Opened } from './open.js';
import { type HelperThread, Solvers } from './solvers.js';

/** One granule on one terrain, with what has been read of them. It outlives changes of the method and thresholds. */
export class Workspace {
  readonly granule: Granule;
  readonly solvers: Solvers;
  private nearby?: { scans: Scans; cache: BatchCache };

  constructor(
    opened: Opened,
    readonly engine: Engine,
    readonly dem: Terrain | undefined,
    helpers: HelperThread[],
  ) {
    this.granule = opened.granule;
    this.solvers = new Solvers(opened, engine, dem, helpers);
  }

  /** The figures have a cache of their own, so that they need not wait for the whole granule. */
  around(scan: number): { scans: Scans; cache: BatchCache } {
    if (this.nearby && isAmong(this.nearby.scans, scan)) return this.nearby;
    this.nearby?.cache.close();
    const { granule, engine, dem } = this;
    const first = Math.max(0, Math.min(granule.scanCount - NEARBY_SCANS, scan - NEARBY_SCANS / 2));
    const scans: Scans = [first, Math.min(granule.scanCount, first + NEARBY_SCANS)];
    this.nearby = { scans, cache: new BatchCache(granule, engine, dem) };
    return this.nearby;
  }

  close(): void {
    this.solvers.close();
    inTurn(() => this.nearby?.cache.close());
  }
}

/** What the figures show around one ray. */
export interface Nearby {
  scans: Scans;
  swath: SwathResults;
  inScan: DrawnRay[];
  inTrack: DrawnRay[];
}

interface SolvedNearby extends Pick<Nearby, 'scans' | 'swath'> {
  pickers: ((isWanted: RayFilter) => DrawnRay[])[];
}

/** A workspace under one method and one set of thresholds. Its results are computed when first asked for. */
export class Analysis {
  readonly granule: Granule;
  readonly run: Run;
  /** It is set once `process` has finished. */
  result?: GranuleResult;
  private readonly stopper = new AbortController();
  private processing?: ReturnType<Solvers['solve']>;
  private solved?: SolvedNearby;

  constructor(
    private readonly workspace: Workspace,
    private readonly choice: RunChoice,
  ) {
    const { granule, engine, dem } = workspace;
    this.granule = granule;
    this.run = resolveRun({ ...choice, engine, dem, signal: this.stopper.signal });
  }

  /** Whatever is under way, or asked for later, fails with an `AbortError`. */
  stop(): void {
    this.stopper.abort();
  }

  async process(onProgress?: (share: number) => void): ReturnType<Solvers['solve']> {
    this.processing ??= this.workspace.solvers.solve(this.choice, this.stopper.signal, onProgress);
    const processed = await this.processing;
    this.stopper.signal.throwIfAborted();
    this.result = processed.result;
    return processed;
  }

  check(onProgress: (share: number) => void): Promise<Parity> {
    return inTurn(() => checkParity(this.granule, { ...this.run, precipitation: true, onProgress }));
  }

  async around(index: RayIndex): Promise<Nearby> {
    // A newer analysis may have replaced the cache that these rays are drawn from.
    this.stopper.signal.throwIfAborted();
    if (this.solved && isAmong(this.solved.scans, index.scan)) return nearbyOf(this.solved, index);
    return inTurn(async () => nearbyOf(await this.solveAround(index.scan), index));
  }

  private async solveAround(scan: number): Promise<SolvedNearby> {
    this.stopper.signal.throwIfAborted();
    this.solved = undefined;
    const { scans, cache } = this.workspace.around(scan);
    const { granule, engine, dem } = cache;
    const swath = emptySwath(granule, scans);
    const pickers: SolvedNearby['pickers'] = [];
    for await (const solved of solveForFigures(granule, { ...this.run, engine, dem }, scans)) {
      addToSwath(swath, granule, solved);
      pickers.push(rayPicker(granule, solved));
    }
    this.solved = { scans, swath, pickers };
    return this.solved;
  }
}

function nearbyOf({ scans, swath, pickers }: SolvedNearby, index: RayIndex): Nearby {
  const sharing = (axis: keyof RayIndex): DrawnRay[] =>
    pickers.flatMap((pick) => pick((other) => other[axis] === index[axis]));
  return { scans, swath, inScan: sharing('scan'), inTrack: sharing('ray') };
}

function isAmong([first, end]: Scans, scan: number): boolean {
  return scan >= first && scan < end;
}
