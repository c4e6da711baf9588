import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { reportProgress } from '../../src/cli/report.js';
import { writeWhole } from '../../src/io/files.node.js';
import { generateOrbit, type OrbitOptions, orbitTerrain } from '../../src/simulate/orbit.js';
import { writePrecomputed } from '../../src/terrain/precomputed.js';

/** Generating an orbit takes most of a minute, so each is kept in `folder` for the next run. */
export async function orbitFile(folder: string, options: OrbitOptions): Promise<string> {
  const path = join(folder, `${options.product}-${options.scans ?? 'orbit'}.h5`);
  if (existsSync(path)) return path;
  reportProgress(`generating ${path}`);
  await writeWhole(path, async (sink) => void (await generateOrbit(sink, options)));
  return path;
}

/** The terrain under that orbit, as `mainlobe terrain` writes it. 30 % of the rays are over mountains. */
export async function terrainFile(folder: string, options: OrbitOptions): Promise<string> {
  const path = join(folder, `${options.product}-${options.scans ?? 'orbit'}-terrain.nc`);
  if (existsSync(path)) return path;
  reportProgress(`generating ${path}`);
  const { terrain, span } = orbitTerrain(options);
  await writeWhole(path, async (sink) => void (await writePrecomputed(sink, terrain, span)));
  return path;
}
