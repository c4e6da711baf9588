/** Runs `mainlobe compare`, and prints its tables. */
import { FileError } from '../../errors.js';
import { createNodeEngine } from '../../gpu/engine.node.js';
import type { SwathChoice } from '../../granule/open.js';
import { withGranuleFile } from '../../granule/open.node.js';
import type { Band } from '../../granule/product.js';
import { selectScans } from '../../granule/select/scans.js';
import { toSelection } from '../../granule/select/selection.js';
import { publicName } from '../../io/address.js';
import { listInputs, withoutRepeats } from '../../jobs/inputs.js';
import type { RunOptions } from '../../pipeline/options.js';
import { type RoutineFlags, withRoutine } from '../../pipeline/options.node.js';
import { watchFetching } from '../../remote/open.node.js';
import { type Comparison, compareGranule, GroupScores } from '../../validate/compare.js';
import { Matching2AFiles } from '../../validate/matching-2a.node.js';
import {
  type Paired,
  type PairedRays,
  PrecipitationChange,
  type PrecipitationSummary,
} from '../../validate/precipitation-change.js';
import {
  formatScore,
  formatSigned,
  type Scores,
  SHARED_BOTTOM_CAUTION,
  score,
} from '../../validate/scores.js';
import { Progress } from '../progress.js';
import {
  describeEngine,
  report,
  reportError,
  reportProgress,
  reportTable,
  reportWarning,
} from '../report.js';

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
    const listed = (key: 'swath' | 'band'): string =>
      [...new Set(done.map((entry) => entry[key]))].join(' and ');
    const subject = done.length === 1 ? done[0].input : `${done.length} granules`;
    if (json) report(JSON.stringify({ against, method, scores, precipitation, granules: entries }));
    else if (against) {
      const heading = `${subject}, swath ${listed('swath')}, band ${listed('band')}, method ${method}`;
      printScores(heading, against, scores, bbox !== undefined);
      if (precipitation) printPrecipitation(precipitation);
    }
    if (done.some(({ warnings }) => warnings.includes(SHARED_BOTTOM_CAUTION)))
      reportWarning(SHARED_BOTTOM_CAUTION);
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
    for (const warning of warnings) reportWarning(`${input}: ${warning}`);
    // It holds for a whole product, so it is printed once, after the scores.
    if (comparison.isReferenceShared) warnings.push(SHARED_BOTTOM_CAUTION);
    const { swath, band } = record.granule;
    return { input, status: 'done', swath, band, rays, gain, raysInRain, gainInRain, warnings, error: null };
  }
}

/** Level 1B takes the archive's flag and the gain from its `--archive` file. */
function pairedRaysOf({ against, bottoms, rain, gain, relief }: Comparison): PairedRays {
  return against === 'archive'
    ? { ...bottoms, flagPrecipArchive: bottoms.flagPrecipArchive ?? rain, heightGain: gain, relief }
    : { ...bottoms, relief };
}

type Column = [heading: string, score: keyof Scores, digits: number | 'signed'];

const GAIN: Column[] = [
  ['rays', 'rays', 0],
  ['mean gain m', 'gain', 'signed'],
  ['deviation', 'gainDeviation', 0],
  ['10th pct', 'gainP10', 'signed'],
  ['median', 'gainMedian', 'signed'],
  ['90th pct', 'gainP90', 'signed'],
  ['rises %', 'abruptRise', 1],
  ["archive's", 'abruptRiseReference', 1],
  ['drops %', 'abruptDrop', 1],
  ["archive's", 'abruptDropReference', 1],
];
const AGREEMENT: Column[] = [
  ['rays', 'rays', 0],
  ['exact %', 'exact', 1],
  ['within 1 %', 'within1', 1],
  ['within 2 %', 'within2', 1],
  ['>2 lower %', 'lower', 1],
  ['>2 higher %', 'higher', 1],
  ['no answer %', 'unanswered', 1],
  ['dry contamination %', 'contamination', 2],
  ["archive's", 'contaminationReference', 2],
];
const TRUTH: Column[] = [
  ['rays', 'rays', 0],
  ['leak %', 'leak', 2],
  ['waste m', 'waste', 0],
  ['DEM corrected %', 'demCorrected', 1],
];

const GAIN_KEY = [
  '',
  "Gain is the archive's bottom less ours, in metres of height: positive where mainlobe sees lower.",
  'Rises and drops: rays in rain whose power changes abruptly, by over 6 dB, in the two bins down to the bottom.',
  'A rise is a sign of clutter, and a drop of a hole in the echo. Relief is in metres and zenith in degrees.',
];
const AGREEMENT_KEY = [
  '',
  'Agreement, in range bins. Dry contamination: of the dry rays that we answer, those with over 3 dB above noise',
  'at the bottom, which is likely clutter. It should be under 1 %.',
];
const BOX_KEY = `The box keeps whole scans, so rays outside it are included. Only the rows "in box" leave them out.`;

/** `subject` says what was run. */
function printScores(
  subject: string,
  against: Comparison['against'],
  scores: Record<string, Scores>,
  hasBox: boolean,
): void {
  const groups = Object.entries(scores);
  const plain = groups.filter(([name]) => !name.includes(','));
  report(`${subject}, against ${against === 'truth' ? 'the simulated truth' : "the archive's bottom"}`);
  if (hasBox) report(BOX_KEY);
  if (against === 'truth') {
    printTable(TRUTH, plain);
    return;
  }
  for (const line of GAIN_KEY) report(line);
  printTable(GAIN, [...plain, ...groups.filter(([name]) => name.startsWith('rain,'))]);
  for (const line of AGREEMENT_KEY) report(line);
  printTable(AGREEMENT, plain);
}

function printTable(columns: Column[], groups: [name: string, scores: Scores][]): void {
  reportTable([
    ['', ...columns.map(([heading]) => heading)],
    ...groups.map(([group, scores]) => [
      group,
      ...columns.map(([, name, digits]) =>
        digits === 'signed' ? formatSigned(scores[name]) : formatScore(scores[name], digits),
      ),
    ]),
  ]);
}

/** Prints one table of how often it rains and, where there are rates, one of how much. */
function printPrecipitation({ groups, uncertainty }: PrecipitationSummary): void {
  const rows = Object.entries(groups);
  const rated = rows.filter(([, { total }]) => !Number.isNaN(total.ours));
  const change = (name: string): string[] => [name, "archive's", 'change %'];
  report('');
  report(`Precipitation at our bottom and at the archive's, on the same rays. ${uncertainty}`);
  if (rows.length === 0) return;
  report("A phase's occurrence is a share of all rays. Gain and relief are in metres.");
  reportTable([
    ['', 'rays', ...change('occurrence %'), 'only ours', "only archive's"],
    ...rows.map(([name, { rays, occurrence, onlyOurs, onlyArchive }]) => [
      name,
      `${rays}`,
      ...pairedCells(occurrence, 2),
      `${onlyOurs.rays}`,
      `${onlyArchive.rays}`,
    ]),
  ]);
  report('');
  if (rated.length === 0) {
    report("No ray has both our rate and the archive's, which needs Ku in Level 2A with the group SLV.");
    return;
  }
  report(
    "Rates in mm/h: the mean of the rays with precipitation, and the total over all rays. They rest on the archive's",
  );
  report('retrieval, and have not been checked against gauges.');
  reportTable([
    ['', ...change('mean rate'), ...change('total'), 'only ours', "only archive's"],
    ...rated.map(([name, { meanRate, total, onlyOurs, onlyArchive }]) => [
      name,
      ...pairedCells(meanRate, 2),
      ...pairedCells(total, 1),
      ...[onlyOurs, onlyArchive].map((only) => formatScore(only.total, 1)),
    ]),
  ]);
}

function pairedCells({ ours, archive, change, interval }: Paired, digits: number): string[] {
  const range = interval ? ` (${interval.map((end) => formatSigned(end, 1)).join(' to ')})` : '';
  return [formatScore(ours, digits), formatScore(archive, digits), formatSigned(change, 1) + range];
}
