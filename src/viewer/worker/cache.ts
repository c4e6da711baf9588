/** Caches what a run has read, so that a changed threshold reads and uploads nothing again. */
import type { Granule, GranuleBlock } from '../../granule/granule.js';
import type { Swath } from '../../granule/swath.js';
import type { Batch } from '../../routine/batch.js';
import type { Engine, LoadedBatch } from '../../routine/engine.js';
import { type Terrain, type TerrainTile, tileKey } from '../../terrain/grid.js';

/**
 * Wraps a granule, an engine and a DEM. A run that uses the wrappers reads and uploads only what no earlier run
 * has. The profiles stay in memory, for the scores and the figures.
 */
export class BatchCache {
  readonly granule: Granule;
  readonly engine: Engine;
  readonly dem?: Terrain;
  private readonly expected = new Map<string, unknown>();
  private readonly blocks = new Map<string, GranuleBlock>();
  private readonly loaded = new Map<Batch['slabs'], LoadedBatch>();
  private readonly held: Batch[] = [];
  private readonly tiles = new Map<number, Promise<TerrainTile | undefined>>();
  private isClosed = false;

  constructor(granule: Granule, engine: Engine, dem?: Terrain) {
    const { backend, adapter, isSoftware, warnings, batchBytes } = engine;
    this.granule = {
      ...granule,
      variables: cachedVariables(granule.variables),
      expect: (scans) => {
        if (this.isClosed) throw new DOMException('the granule was closed', 'AbortError');
        once(this.expected, String(scans), () => granule.expect(scans));
      },
      read: (scans) => once(this.blocks, String(scans), () => this.cachedBlock(granule.read(scans))),
    };
    this.engine = {
      ...{ backend, adapter, isSoftware, warnings, batchBytes },
      leastRays: engine.leastRays?.bind(engine),
      load: (batch) => {
        const loaded = once(this.loaded, batch.slabs, () => engine.load(batch));
        return { run: (task) => loaded.run(task), release() {} };
      },
      close: () => this.close(),
    };
    this.dem = dem && {
      ...dem,
      tile: (row, column) =>
        once(this.tiles, tileKey(row, column), () => dem.tile(row, column)).catch((error: unknown) => {
          // The next run asks again, since a server may be back by then.
          this.tiles.delete(tileKey(row, column));
          throw error;
        }),
    };
  }

  close(): void {
    this.isClosed = true;
    for (const loaded of this.loaded.values()) loaded.release();
    for (const batch of this.held.splice(0)) batch.release();
    for (const known of [this.loaded, this.blocks, this.tiles]) known.clear();
  }

  private cachedBlock(block: GranuleBlock): GranuleBlock {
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
function cachedVariables(variables: Swath): Swath {
  const values = new Map<string, Float32Array>();
  const optional: Swath['optional'] = (...which) => {
    const field = variables.optional(...which);
    return field && ((scans) => once(values, `${which} ${scans}`, () => field(scans)));
  };
  return Object.assign(Object.create(variables), { optional });
}

function once<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return known.get(key) as Value;
}

let lastTurn: Promise<unknown> = Promise.resolve();

/** Runs `work` after all earlier work, since an engine and an open file serve one reader at a time. */
export function inTurn<T>(work: () => T | Promise<T>): Promise<T> {
  const turn = lastTurn.then(work);
  // A failure goes to the caller, through `turn`, and must not hold up the next.
  lastTurn = Promise.allSettled([turn]);
  return turn;
}
