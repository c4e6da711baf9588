/** Runs `mainlobe compare`: scores granules one at a time, and pools them. */
import { FileError } from '../../errors.js';
import { createNodeEngine } from '../../gpu/engine.node.js';
import { withGranuleFile } from '../../granule/open.node.js';
import type { Band, SwathChoice } from '../../granule/product.js';
import { NO_RATES } from '../../granule/retrieval.js';
import { selectScans } from '../../granule/select/scans.js';
import { toSelection } from '../../granule/select/selection.js';
import { publicName } from '../../io/address.js';
import { listInputs, withoutRepeats } from '../../jobs/inputs.js';
import type { RunOptions } from '../../pipeline/options.js';
import { type RoutineFlags, withRoutine } from '../../pipeline/options.node.js';
import { watchFetching } from '../../remote/open.node.js';
import { type Comparison, compareGranule, GroupScores, pairedRaysOf } from '../../validate/compare.js';
import { Matching2AFiles } from '../../validate/matching-2a.node.js';
import { PrecipitationChange } from '../../validate/precipitation-change.js';
import { SHARED_BOTTOM_CAUTION, score } from '../../validate/scores.js';
import { Progress } from '../progress.js';
import {
  describeEngine,
  report,
  reportError,
  reportMissedBox,
  reportProgress,
  reportWarning,
} from '../report.js';
import { printPrecipitation, printScores } from './compare-tables.js';

export interface CompareFlags extends RoutineFlags {
  archive?: string[];
  json?: boolean;
  precipitation?: boolean;
}

/** Every entry has every field, so that a table can be made of them. JSON turns NaN into null. */
interface Entry {
  input: string;
  status: 'done' | 'missed' | 'failed';
  swath: string | null;
  band: Band | null;
  rays: number;
  gain: number;
  raysInRain: number;
  gainInRain: number;
  warnings: string[];
  error: string | null;
}

const UNSCORED = {
  swath: null,
  band: null,
  rays: 0,
  gain: Number.NaN,
  raysInRain: 0,
  gainInRain: Number.NaN,
};

/** These hold for a whole product, so they are printed after the scores. */
const SAID_ONCE = [SHARED_BOTTOM_CAUTION, NO_RATES];

export function compare(names: string[], flags: CompareFlags): Promise<void> {
  return withRoutine(flags, async (options, choice) => {
    const [inputs, archives] = [await list(names, flags.dem), await list(flags.archive ?? [], flags.dem)];
    if (inputs.length === 0 || (flags.archive && archives.length === 0)) return;
    const engine = await createNodeEngine(flags);
    try {
      reportProgress(`backend: ${describeEngine(engine)}`);
      const pooled = new PooledScores(
        inputs.length,
        { ...options, engine, precipitation: flags.precipitation },
        choice,
        archives,
      );
      for (const input of inputs) await pooled.add(input);
      for (const warning of engine.warnings) reportWarning(warning);
      pooled.print(flags);
    } finally {
      engine.close();
    }
  });
}

async function list(names: string[], excluded?: string[]): Promise<string[]> {
  const { files, problems } = await listInputs(names, excluded);
  problems.forEach(fail);
  return withoutRepeats(files);
}

function fail({ message }: FileError): void {
  reportError(message);
  process.exitCode = 1;
}

/** Pools the scores of granules, one at a time. A granule that fails does not stop the others. */
class PooledScores {
  private readonly groups: GroupScores;
  private readonly precipitation?: PrecipitationChange;
  private readonly entries: Entry[] = [];
  private readonly progress: Progress;
  private readonly matching2A?: Matching2AFiles;
  private against: Comparison['against'] | null = null;

  constructor(
    total: number,
    private readonly options: RunOptions & Pick<CompareFlags, 'precipitation'>,
    private readonly choice: SwathChoice,
    archives: string[],
  ) {
    const bbox = toSelection(options)?.bbox;
    this.groups = new GroupScores(bbox);
    if (options.precipitation) this.precipitation = new PrecipitationChange(bbox);
    this.progress = new Progress(total);
    watchFetching((bytes) => this.progress.fetch(bytes));
    if (archives.length > 0) this.matching2A = new Matching2AFiles(archives, fail);
  }

  async add(path: string): Promise<void> {
    const input = publicName(path);
    try {
      this.entries.push(this.enter(input, await this.run(path).finally(() => this.progress.erase())));
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      fail(error);
      this.entries.push({ input, status: 'failed', ...UNSCORED, warnings: [], error: error.message });
    }
    this.progress.finish(path, true);
  }

  print({ json, method, bbox }: CompareFlags): void {
    const { entries, against } = this;
    const { scores } = this.groups;
    const precipitation = this.precipitation?.summary;
    const [done, missed, failed] = ['done', 'missed', 'failed'].map((status) =>
      entries.filter((entry) => entry.status === status),
    );
    this.progress.erase();
    if (entries.length > 1 || this.progress.fetched)
      reportProgress(
        `${done.length} pooled, ${missed.length} outside the selection, ${failed.length} failed${this.progress.fetched}`,
      );
    if (failed.length === entries.length) return;
    if (done.length === 0) reportMissedBox(bbox);
    const listed = (key: 'swath' | 'band'): string =>
      [...new Set(done.map((entry) => entry[key]))].join(' and ');
    const subject = done.length === 1 ? done[0].input : `${done.length} granules`;
    if (json) report(JSON.stringify({ against, method, scores, precipitation, granules: entries }));
    else if (against) {
      const heading = `${subject}, swath ${listed('swath')}, band ${listed('band')}, method ${method}`;
      printScores(heading, against, scores, bbox !== undefined);
      if (precipitation) printPrecipitation(precipitation);
    }
    for (const warning of SAID_ONCE)
      if (done.some(({ warnings }) => warnings.includes(warning))) reportWarning(warning);
  }

  private run(path: string): Promise<Comparison> {
    const onProgress = (share: number): void => this.progress.advance(path, share);
    return withGranuleFile(path, this.choice, async (granule) => {
      const isMiss = (): boolean => selectScans(granule.variables, toSelection(this.options)).length === 0;
      const archive = this.matching2A && !isMiss() ? await this.matching2A.open(granule) : undefined;
      for (const warning of archive?.warnings ?? []) reportWarning(`${archive?.name}: ${warning}`);
      return compareGranule(granule, { ...this.options, onProgress }, archive).finally(() =>
        archive?.close(),
      );
    });
  }

  private enter(input: string, comparison: Comparison): Entry {
    const { record, warnings } = comparison.bottoms;
    if (record.selection?.scanCount === 0) {
      reportProgress(`${input}: no scan lies in the selection`);
      return { input, status: 'missed', ...UNSCORED, warnings, error: null };
    }
    this.against ??= comparison.against;
    if (comparison.against !== this.against)
      throw new FileError(input, 'real and simulated granules cannot be pooled; compare them apart');
    this.groups.add(comparison);
    const { rays, gain } = score(comparison);
    const { rays: raysInRain, gain: gainInRain } = score(comparison, (ray) => comparison.rain[ray] > 0);
    if (rays === 0) warnings.push('no ray has a value to score against');
    if (this.precipitation?.add(pairedRaysOf(comparison)) === false)
      warnings.push(
        "no ray has a precipitation flag from the archive, so it is left out of the precipitation's change",
      );
    if (comparison.isReferenceShared) warnings.push(SHARED_BOTTOM_CAUTION);
    for (const warning of warnings) if (!SAID_ONCE.includes(warning)) reportWarning(`${input}: ${warning}`);
    const { swath, band } = record.granule;
    return { input, status: 'done', swath, band, rays, gain, raysInRain, gainInRain, warnings, error: null };
  }
}
