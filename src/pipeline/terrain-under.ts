/** Gives a block of scans the DEM's tiles under it, less any voids that the source's own terrain reveals. */
import type { RaySource, ScanBlock, Scans } from '../granule/source.js';
import type { Grids } from '../routine/grids.js';
import type { Terrain } from '../terrain/grid.js';
import { gridsOf, tilesUnder } from '../terrain/under-rays.js';
import { findVoids, type Voids } from '../terrain/voids.js';

/**
 * Voids are sought under groups of this many scans, counted from the source's first. So the verdict on a scan does
 * not depend on where batches or selections are cut.
 */
const GROUP_SCANS = 30;

/** The block that comes back is shorter than `block` where the voids change within it. */
type TerrainUnder<S> = (block: S, tiles: Set<number>) => Promise<{ block: S; grids: Grids }>;

export function terrainLoader<S extends ScanBlock>(source: RaySource<S>, dem: Terrain): TerrainUnder<S> {
  let last: { first: number; voids?: Voids } | undefined;

  async function voidsUnder(group: Scans, block: S, grids: Grids): Promise<Voids | undefined> {
    if (last?.first === group[0]) return last.voids;
    const isWithin = group[0] >= block.scans[0] && group[1] <= block.scans[1];
    const rays = isWithin ? block : source.read(group);
    const under = isWithin ? grids : await gridsOf(dem, tilesUnder(rays, false));
    const [from, to] = group.map((scan) => (scan - rays.scans[0]) * source.raysPerScan);
    last = { first: group[0], voids: await findVoids(dem, under, rays, [from, to]) };
    return last.voids;
  }

  return async (block, tiles) => {
    const grids = await gridsOf(dem, tiles);
    const [first, end] = block.scans;
    for (let start = first - (first % GROUP_SCANS); start < end; start += GROUP_SCANS) {
      const group: Scans = [start, Math.min(source.scanCount, start + GROUP_SCANS)];
      const voids = await voidsUnder(group, block, grids);
      if (!voids) continue;
      if (start > first) return { block: source.read([first, start]), grids };
      const { filler, isLower } = voids;
      return {
        block: { ...source.read([first, Math.min(end, group[1])]), demVoids: { filler, isLower } },
        grids: await gridsOf(voids.dem, tiles),
      };
    }
    return { block, grids };
  };
}
