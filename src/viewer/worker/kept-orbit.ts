import type { Granule, GranuleStretch } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { Batch } from '../../routine/batch.js';
import type { Engine, LoadedBatch } from '../../routine/engine.js';
import type { Terrain, TerrainTile } from '../../terrain/grid.js';
import { tileKey } from '../../terrain/tiles.js';

/**
 * Keeps a granule where its kernel runs: on the device, or in memory for the CPU. A run through these three
 * stand-ins reads and uploads only what no run before it has.
 */
export class KeptOrbit {
  readonly granule: Granule;
  readonly engine: Engine;
  readonly dem?: Terrain;
  private readonly stretches = new Map<string, GranuleStretch>();
  private readonly loaded = new Map<Batch, LoadedBatch>();
  private readonly tiles = new Map<number, Promise<TerrainTile | undefined>>();

  constructor(granule: Granule, engine: Engine, dem?: Terrain) {
    const { backend, adapter, isSoftware, warnings, batchBytes } = engine;
    this.granule = {
      ...granule,
      expect: (scans) => this.stretches.size === 0 && granule.expect(scans),
      read: (scans) => once(this.stretches, String(scans), () => keptStretch(granule, scans)),
    };
    this.engine = {
      ...{ backend, adapter, isSoftware, warnings, batchBytes },
      load: (batch) => attentive(once(this.loaded, batch, () => engine.load(batch))),
      close: () => this.close(),
    };
    this.dem = dem && {
      ...dem,
      tile: (row, column) => once(this.tiles, tileKey(row, column), () => dem.tile(row, column)),
    };
  }

  close(): void {
    for (const loaded of this.loaded.values()) loaded.release();
    for (const held of [this.loaded, this.stretches, this.tiles]) held.clear();
  }
}

function keptStretch(granule: Granule, scans: Scans): GranuleStretch {
  const stretch = granule.read(scans);
  let batch: Promise<Batch> | undefined;
  return { ...stretch, readBatch: () => (batch ??= stretch.readBatch()) };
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
