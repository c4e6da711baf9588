/** The entry of the workers: the session, which does all that the page asks, and its helpers. */
import { expose } from 'comlink';
import type { Place } from '../../draw/look.js';
import type { Point } from '../../draw/parts/svg.js';
import { scansShown } from '../../draw/plot.js';
import { nearestRay, type RayIndex } from '../../draw/rays.js';
import { messageOf, UsageError } from '../../errors.js';
import { createWebEngine } from '../../gpu/choose.js';
import type { Granule } from '../../granule/granule.js';
import type { SwathChoice } from '../../granule/product.js';
import type { Bbox } from '../../granule/select/selection.js';
import { loadLibrary } from '../../hdf5/library.js';
import type { GranuleResult } from '../../output/result.js';
import { PRECIPITATION } from '../../output/variables.js';
import { encodeNetcdf } from '../../output/write.js';
import { ExtrasSource } from '../../pipeline/extras.js';
import { addToTally, describeTally, emptyTally } from '../../pipeline/review.js';
import { cpuEngine, type Engine, type EngineName } from '../../routine/engine.js';
import type { Terrain } from '../../terrain/grid.js';
import type { Parity } from '../../validate/parity.js';
import type {
  DemSource,
  OpenedGranule,
  Outcome,
  Panel,
  RunChoice,
  Source,
  View,
  ViewRequest,
} from '../protocol.js';
import { Analysis, Workspace } from './analysis.js';
import { inTurn } from './cache.js';
import { describeGranule, type Opened, openDemSource, openSource, whichAreDems } from './open.js';
import { Panels } from './panels.js';
import { scoreRun } from './scorer.js';
import { HELPER_NAME, Helper, type HelperThread, startHelpers } from './solvers.js';

/** All that the page asks of its worker. A file that fails to open leaves what was open before. */
export class Session {
  private engine: Engine = cpuEngine;
  private opened?: Opened;
  private dem?: Terrain;
  private helpers: HelperThread[] = [];
  private workspace?: Workspace;
  private panels?: Panels;

  /** Takes any adapter, even a software one, as the viewer is there to run the shader. */
  async start(): Promise<EngineName & { gpuFailure?: string }> {
    this.helpers = startHelpers();
    let gpuFailure: string | undefined;
    try {
      this.engine = await createWebEngine({ backend: 'gpu' });
    } catch (error) {
      gpuFailure = messageOf(error);
      this.engine = await createWebEngine({ backend: 'cpu' });
    }
    await loadLibrary();
    const { backend, adapter, isSoftware } = this.engine;
    return { backend, adapter, isSoftware, gpuFailure };
  }

  whichAreDems(files: File[]): Promise<boolean[]> {
    return whichAreDems(files);
  }

  async open(source: Source, choice: SwathChoice): Promise<OpenedGranule> {
    const opened = await openSource(source, choice);
    this.retire(this.opened?.granule, this.opened?.terrain);
    this.opened = opened;
    return describeGranule(opened);
  }

  /** With no files, goes back to the granule's own terrain. Returns the DEM's description. */
  async useDem(source: DemSource): Promise<string | undefined> {
    const dem = await openDemSource(source);
    this.retire(this.dem);
    this.dem = dem;
    return dem?.description;
  }

  /** Call it after `open` and `useDem` too. */
  configure(choice: RunChoice): void {
    const { source, engine, helpers } = this;
    this.workspace ??= new Workspace(source, engine, source.terrain ?? this.dem, helpers);
    this.panels?.analysis.stop();
    this.panels = new Panels(new Analysis(this.workspace, choice));
  }

  async process(onProgress: (share: number) => void): Promise<Outcome> {
    const { analysis } = this.current;
    const { result, parts } = await analysis.process(onProgress);
    return {
      summary: describeTally(addToTally(emptyTally(), result)),
      ...scoreRun(analysis.granule, result, parts),
    };
  }

  /** Throws if the box misses the swath. */
  async checkBox(bbox: Bbox): Promise<void> {
    const { granule } = this.source;
    await inTurn(() => scansShown(granule, { bbox }));
  }

  nearest(place: Place): Promise<RayIndex> {
    const { granule } = this.current.analysis;
    return inTurn(() => nearestRay(granule, place));
  }

  show(request: ViewRequest): Promise<View> {
    return this.current.show(request);
  }

  rayAt(panel: Panel, point: Point): RayIndex | undefined {
    return this.current.rayAt(panel, point);
  }

  figure(panel: Panel, request: ViewRequest): Promise<string> {
    return this.current.forSaving(panel, request);
  }

  check(onProgress: (share: number) => void): Promise<Parity> {
    return this.current.analysis.check(onProgress);
  }

  async netcdf(hasPrecipitation: boolean): Promise<Blob> {
    const { analysis } = this.current;
    const { result } = await analysis.process();
    const bytes = await encodeNetcdf(
      hasPrecipitation ? result : withoutPrecipitation(result, analysis.granule),
    );
    return new Blob([bytes], { type: 'application/x-netcdf' });
  }

  private get source(): Opened {
    if (!this.opened) throw new UsageError('open a granule first');
    return this.opened;
  }

  private get current(): Panels {
    if (!this.panels) throw new DOMException('the granule or its settings have changed', 'AbortError');
    return this.panels;
  }

  /** Stops the analysis, and closes files once it has let go of them. */
  private retire(...files: ({ close(): void } | undefined)[]): void {
    this.panels?.analysis.stop();
    this.panels = undefined;
    this.workspace?.close();
    this.workspace = undefined;
    for (const file of files) inTurn(() => file?.close());
  }
}

/** The result that a run without the option gives. */
function withoutPrecipitation(result: GranuleResult, granule: Granule): GranuleResult {
  const aboutRates = new ExtrasSource(granule, { precipitation: true }).warnings;
  return {
    ...result,
    ...Object.fromEntries(PRECIPITATION.map(({ field }) => [field, undefined])),
    record: { ...result.record, precipitation: false },
    warnings: result.warnings.filter((warning) => !aboutRates.includes(warning)),
  };
}

expose(self.name === HELPER_NAME ? new Helper() : new Session());
