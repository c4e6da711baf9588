/** Runs the routine over a granule's selected scans, and puts the output's other variables beside the bottoms. */
import { ellipsoidBin2A } from '../granule/answers.js';
import type { Granule, GranuleBlock } from '../granule/granule.js';
import type { FieldReader } from '../granule/normalize/field.js';
import { selectScans } from '../granule/select/scans.js';
import { selectionText } from '../granule/select/selection.js';
import type { RayGeometry, Scans } from '../granule/source.js';
import { numbersIn } from '../hdf5/chunks.js';
import { abortable } from '../io/abort.js';
import { type Bottoms, emptyBottoms, heightGain } from '../output/bottoms.js';
import {
  type GranuleResult,
  type ResultPart,
  type RunRecord,
  scanCountOf,
  setScans,
} from '../output/result.js';
import { FILL } from '../routine/flags.js';
import { type ReadBatch, runBatches, runWithProfiles, type SolvedBatch, withFallback } from './batches.js';
import { ExtrasSource } from './extras.js';
import { type Run, type RunOptions, resolveRun } from './options.js';
import { Review } from './review.js';

/** A callback for each batch. The batch's profiles are valid only until it returns. */
type Inspector = (batch: ReadBatch<GranuleBlock> & SolvedBatch<GranuleBlock>) => void;

/** One run over the selected scans of one granule. */
export class GranuleRun {
  readonly record: RunRecord;
  /** It is complete once all the parts have been taken. */
  readonly review: Review;
  private readonly selected: Scans[];
  private readonly extras: ExtrasSource<GranuleBlock>;
  /** These are copied beside the results, and never reach the routine. */
  private readonly archiveBottom?: FieldReader;
  private readonly archiveRain?: FieldReader;

  /** As the constructor, which reads the granule, but the run's signal can end a wait for its server. */
  static start(granule: Granule, run: Run): Promise<GranuleRun> {
    return abortable(granule, run.signal, () => new GranuleRun(granule, run));
  }

  constructor(
    private readonly granule: Granule,
    private readonly run: Run,
  ) {
    const { engine, method, parameters, dem, selection, precipitation, profiles } = run;
    const { name, level, product, version, swath, band, scanCount, raysPerScan, binCount, binSize } = granule;
    this.selected = selectScans(granule.variables, selection);
    this.archiveBottom = granule.variables.optional('PRE/binClutterFreeBottom', 'ray', 0);
    this.archiveRain = granule.variables.optional('PRE/flagPrecip', 'ray', 0);
    this.extras = new ExtrasSource(granule, run);
    this.review = new Review({ ...granule, warnings: [...granule.warnings, ...this.extras.warnings] }, run);
    const shape = { scanCount, raysPerScan, binCount, binSize };
    const kept = this.selected.reduce((sum, [first, end]) => sum + end - first, 0);
    this.record = {
      granule: { name, level, product, version, swath, band, ...shape, warnings: granule.warnings },
      backend: engine.backend,
      adapter: engine.adapter,
      isSoftware: engine.isSoftware,
      method,
      parameters,
      ...(precipitation && { precipitation }),
      ...(profiles && { profiles }),
      dem: dem?.description,
      ...(selection && { selection: { ...selectionText(selection), scanCount: kept } }),
    };
  }

  /** The results in order, a batch at a time, so that memory does not grow with the granule. There is always one. */
  async *parts(inspect?: Inspector, selected: Scans[] = this.selected): AsyncGenerator<ResultPart> {
    const total = scanCountOf(this.record);
    if (total === 0) yield this.partOf(NO_SCANS, emptyBottoms(0), new Int16Array(0));
    let done = 0;
    for (const scans of selected) {
      const [before, length] = [done, scans[1] - scans[0]];
      const onProgress = (share: number): void => this.run.onProgress?.((before + share * length) / total);
      for await (const batch of this.batches({ ...this.run, onProgress }, scans, inspect)) {
        this.review.add(batch);
        yield await abortable(this.granule, this.run.signal, () =>
          this.partOf(batch.block, batch.bottoms, batch.results),
        );
      }
      done += length;
    }
  }

  /** All the results, in memory. */
  collect(inspect?: Inspector): Promise<GranuleResult> {
    return this.join(this.parts(inspect));
  }

  /** Joins all the parts, in order. Those from the viewer's other threads must have been added to `review`. */
  async join(parts: AsyncIterable<ResultPart> | Iterable<ResultPart>): Promise<GranuleResult> {
    const { record, review } = this;
    const whole = {} as ResultPart;
    let scan = 0;
    for await (const part of parts) {
      setScans(whole, part, [scan, scan + part.time.length], scanCountOf(record));
      scan += part.time.length;
    }
    return { ...whole, record, warnings: review.warnings };
  }

  private async *batches(
    run: Run,
    scans: Scans,
    inspect?: Inspector,
  ): AsyncGenerator<SolvedBatch<GranuleBlock>> {
    if (!inspect) return yield* runBatches(this.extras.source, run, scans);
    for await (const batch of runWithProfiles(this.extras.source, run, scans)) {
      inspect(batch);
      yield batch;
    }
  }

  private partOf(block: Places, bottoms: Bottoms, results: Int16Array): ResultPart {
    const { scans, latitude, longitude, zenith, time } = block;
    const [bottom, rain] = [this.archiveBottom?.(scans), this.archiveRain?.(scans)];
    return {
      ...bottoms,
      binClutterFreeBottom2A: renumber(bottoms, block, this.granule),
      ...(bottom && {
        binClutterFreeBottomArchive: toIntegers(bottom),
        heightGain: heightGain(bottoms.binClutterFreeBottom, bottom, zenith, this.granule.binSize),
      }),
      ...(rain && { flagPrecipArchive: toIntegers(rain) }),
      ...this.extras.unpack(block, bottoms, results),
      zenithAngle: zenith,
      latitude,
      longitude,
      time,
      scanIndex: Int32Array.from(numbersIn(scans)),
    };
  }
}

type Places = Pick<GranuleBlock, keyof RayGeometry | 'scans' | 'nearestEllipsoidBin' | 'time'>;

const NO_SCANS: Places = {
  scans: [0, 0],
  latitude: new Float32Array(0),
  longitude: new Float32Array(0),
  zenith: new Float32Array(0),
  range: new Float32Array(0),
  ellipsoidBin: new Float32Array(0),
  nearestEllipsoidBin: new Float32Array(0),
  time: new Float64Array(0),
};

export async function collectResult(granule: Granule, options: RunOptions = {}): Promise<GranuleResult> {
  const run = resolveRun(options);
  const result = await withFallback(run.engine, async () => (await GranuleRun.start(granule, run)).collect());
  return { ...result, warnings: [...result.warnings, ...run.engine.warnings] };
}

function toIntegers(values: Float32Array): Int16Array {
  const integers = new Int16Array(values.length);
  for (let ray = 0; ray < values.length; ray++) integers[ray] = values[ray] >= 0 ? values[ray] : FILL;
  return integers;
}

function renumber(
  { binClutterFreeBottom }: Bottoms,
  { nearestEllipsoidBin }: Places,
  granule: Granule,
): Int16Array {
  if (granule.level === '2A') return binClutterFreeBottom;
  const ellipsoid = ellipsoidBin2A(granule);
  const bins = binClutterFreeBottom.slice();
  for (let ray = 0; ray < bins.length; ray++)
    if (bins[ray] !== FILL) bins[ray] += ellipsoid - nearestEllipsoidBin[ray];
  return bins;
}
