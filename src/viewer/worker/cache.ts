/** Caches what a run has read, so that a changed threshold reads and uploads nothing again. */
import type { Granule, GranuleBlock } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { Swath } from '../../granule/swath.js';
import type { Batch } from '../../routine/batch.js';
import type { Engine, LoadedBatch } from '../../routine/engine.js';
import { type Terrain, type TerrainTile, tileKey } from '../../terrain/grid.js';
import { NEARBY_SCANS } from '../protocol.js';

/**
 * Wraps a granule, an engine and a DEM. A run that uses the wrappers reads and uploads only what no earlier run
 * has. The profiles stay in memory, for the scores and the figures.
 */
export class BatchCache {
  readonly granule: Granule;
  readonly engine: Engine;
  readonly dem?: Terrain;
  private readonly blocks = new Map<string, GranuleBlock>();
  private readonly loaded = new Map<Batch['slabs'], LoadedBatch>();
  private readonly held: Batch[] = [];
  private readonly tiles = new Map<number, Promise<TerrainTile | undefined>>();

  constructor(granule: Granule, engine: Engine, dem?: Terrain) {
    const { backend, adapter, isSoftware, warnings, batchBytes } = engine;
    this.granule = {
      ...granule,
      variables: keptVariables(granule.variables),
      expect: (scans) => this.blocks.size === 0 && granule.expect(scans),
      read: (scans) => once(this.blocks, String(scans), () => this.keptBlock(granule.read(scans))),
    };
    this.engine = {
      ...{ backend, adapter, isSoftware, warnings, batchBytes },
      load: (batch) => attentive(once(this.loaded, batch.slabs, () => engine.load(batch))),
      close: () => this.close(),
    };
    this.dem = dem && {
      ...dem,
      tile: (row, column) => once(this.tiles, tileKey(row, column), () => dem.tile(row, column)),
    };
  }

  close(): void {
    for (const loaded of this.loaded.values()) loaded.release();
    for (const batch of this.held.splice(0)) batch.release();
    for (const known of [this.loaded, this.blocks, this.tiles]) known.clear();
  }

  private keptBlock(block: GranuleBlock): GranuleBlock {
    const read = async (): Promise<Batch> => {
      const batch = await block.readBatch();
      this.held.push(batch);
      return { ...batch, release() {} };
    };
    let reading: Promise<Batch> | undefined;
    return { ...block, readBatch: () => (reading ??= read()) };
  }
}

/** Each run asks for the archive's answers, to copy them beside its own. */
function keptVariables(variables: Swath): Swath {
  const values = new Map<string, Float32Array>();
  const optional: Swath['optional'] = (...which) => {
    const field = variables.optional(...which);
    return field && ((scans) => once(values, `${which} ${scans}`, () => field(scans)));
  };
  return Object.assign(Object.create(variables), { optional });
}

/** The page's messages are heard between batches, so that it can stop a long run. */
function attentive(loaded: LoadedBatch): LoadedBatch {
  return {
    async run(task) {
      await new Promise((resume) => setTimeout(resume));
      return loaded.run(task);
    },
    release() {},
  };
}

function once<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}

/** Caches the scans around one scan, so that the figures need not wait for the whole granule. */
export class NearbyCache {
  private current?: { scans: Scans; kept: BatchCache };

  constructor(
    private readonly granule: Granule,
    private readonly engine: Engine,
    private readonly dem?: Terrain,
  ) {}

  /** It moves only for a scan outside it, and then lets go of the scans that it held. */
  around(scan: number): { scans: Scans; kept: BatchCache } {
    if (this.current && isAmong(this.current.scans, scan)) return this.current;
    this.close();
    const { granule, engine, dem } = this;
    const first = Math.max(0, Math.min(granule.scanCount - NEARBY_SCANS, scan - NEARBY_SCANS / 2));
    this.current = {
      scans: [first, Math.min(granule.scanCount, first + NEARBY_SCANS)],
      kept: new BatchCache(granule, engine, dem),
    };
    return this.current;
  }

  close(): void {
    this.current?.kept.close();
    this.current = undefined;
  }
}

export function isAmong([first, end]: Scans, scan: number): boolean {
  return scan >= first && scan < end;
}
