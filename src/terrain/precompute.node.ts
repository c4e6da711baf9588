import { statSync } from 'node:fs';
import { FileError } from '../errors.js';
import { publicName } from '../io/address.js';
import { onFile, writeWhole } from '../io/files.node.js';
import { findDemFiles } from './files/find.node.js';
import { openTerrainPaths } from './open.node.js';
import { type TileProgress, writePrecomputed } from './precomputed.js';

/** Writes the heights and boxes of the DEMs at `paths` to `output`. Returns the number of tiles with cover. */
export async function precomputeTerrain(
  paths: readonly string[],
  output: string,
  onTile?: TileProgress,
): Promise<number> {
  const existing = onFile(output, 'write', () => statSync(output, { throwIfNoEntry: false }));
  if (existing?.isDirectory()) throw new FileError(output, 'it is a folder; name a file, such as terrain.nc');
  if (findDemFiles(paths).some(({ stats }) => stats.ino === existing?.ino && stats.dev === existing.dev)) {
    throw new FileError(output, 'the output is also an input; remove it first, or write elsewhere');
  }
  const terrain = await openTerrainPaths(paths);
  try {
    let covered = 0;
    await writeWhole(output, async (sink) => {
      const { top, bottom, left, right } = terrain.span;
      if (top < bottom && left < right) covered = await writePrecomputed(sink, terrain, terrain.span, onTile);
      if (covered === 0)
        throw new FileError(
          publicName(paths[0]),
          'it has a height for no 30" cell; check that it is the DEM you meant',
        );
    });
    return covered;
  } finally {
    terrain.close();
  }
}
