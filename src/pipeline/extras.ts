/** Adds `precipitation` and `profiles` to a run: asks the kernels for them in each batch, and unpacks their results. */
import type { Granule } from '../granule/granule.js';
import { hasRates, type Retrieval, retrievalReader, retrievalWarnings } from '../granule/retrieval.js';
import {
  cosineOfZenith,
  type RayGeometry,
  type RaySource,
  repeating,
  type ScanBlock,
  type Scans,
} from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { toFlaggedProfiles, toPrecipitation } from '../output/precipitation.js';
import type { FlaggedProfiles, Precipitation } from '../output/result.js';
import { SLOTS } from '../routine/answer.js';
import type { Batch, Slab } from '../routine/batch.js';
import { Extra, type RetrievalFields } from '../routine/precipitation/extras.js';
import type { RunOptions } from './options.js';

export type ExtraResults = Partial<Precipitation & FlaggedProfiles>;

const unknown = repeating(Number.NaN);

/** Wraps a source so that its batches ask for the extras, and keeps what is needed to unpack them. */
export class ExtrasSource<S extends ScanBlock> {
  /** Read the batches from this. Without either option it is the source itself, and reads no more. */
  readonly source: RaySource<S>;
  readonly warnings: string[] = [];
  private readonly wanted: number;
  private readonly readRetrieval: (scans: Scans) => Retrieval = () => ({});
  private readonly retrievals = new WeakMap<RayGeometry, Retrieval>();

  constructor(source: RaySource<S>, { precipitation, profiles }: RunOptions) {
    this.wanted = (precipitation ? Extra.precipitation : 0) | (profiles ? Extra.profiles : 0);
    if (precipitation && 'variables' in source) {
      const granule = source as RaySource as Granule;
      if (hasRates(granule)) this.wanted |= Extra.rates;
      this.readRetrieval = retrievalReader(granule);
      this.warnings = retrievalWarnings(granule, this.readRetrieval([0, 0]));
    }
    this.source = this.wanted === 0 ? source : { ...source, read: (scans) => this.ask(source.read(scans)) };
  }

  /** `results` are the kernels' for a block of `source`. */
  unpack(geometry: RayGeometry, bottoms: Bottoms, results: Int16Array): ExtraResults {
    const { wanted, source: layout } = this;
    const rays = {
      layout,
      geometry,
      bottoms,
      wanted,
      slots: results.subarray(geometry.zenith.length * SLOTS),
    };
    const retrieval = this.retrievals.get(geometry) ?? this.readRetrieval([0, 0]);
    return {
      ...((wanted & Extra.precipitation) !== 0 && toPrecipitation(rays, retrieval)),
      ...((wanted & Extra.profiles) !== 0 && toFlaggedProfiles(rays)),
    };
  }

  private ask(plain: S): S {
    const readBatch = async (slabs?: Slab[]): Promise<Batch> => {
      const retrieval = this.readRetrieval(plain.scans);
      this.retrievals.set(block, retrieval);
      const extras = { wanted: this.wanted, retrieval: toFields(retrieval, plain, this.source.binSize) };
      return { ...(await plain.readBatch(slabs)), extras };
    };
    const block = { ...plain, readBatch };
    return block;
  }
}

function toFields(
  retrieval: Retrieval,
  { zenith, ellipsoidBin }: RayGeometry,
  binSize: number,
): RetrievalFields {
  const none = unknown(zenith.length);
  const { bottom = none, phase = none, reflectivity = none, rate, zeroBin, zeroHeight } = retrieval;
  const { meltTop = none, meltPeak = none, meltBottom = none } = retrieval;
  const binOf = (height: number, ray: number): number =>
    ellipsoidBin[ray] - height / (binSize * cosineOfZenith(zenith[ray]));
  return {
    archiveBottom: bottom,
    archivePhase: phase,
    archiveReflectivity: reflectivity,
    archiveRate: rate ? inDecibels(rate) : none,
    zeroBin: zeroBin ?? zeroHeight?.map(binOf) ?? none,
    meltTop,
    meltPeak,
    meltBottom,
  };
}

/** Most rates are 0, and need no logarithm. */
function inDecibels(rates: Float32Array): Float32Array {
  const decibels = new Float32Array(rates.length).fill(Number.NEGATIVE_INFINITY);
  for (let ray = 0; ray < rates.length; ray++)
    if (rates[ray] !== 0) decibels[ray] = 10 * Math.log10(rates[ray]);
  return decibels;
}
