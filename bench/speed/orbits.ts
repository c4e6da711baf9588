/** Makes the benchmark's orbits, and keeps them for the next run. */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { reportProgress } from '../../src/cli/report.js';
import { writeWhole } from '../../src/io/files.node.js';
import { generateOrbit, type OrbitOptions, orbitTerrain } from '../../src/simulate/orbit.js';
import { writePrecomputed } from '../../src/terrain/precomputed.js';

/** A Python that has h5py, if there is one. */
export const python = ['python3', '/usr/bin/python3'].find(
  (name) => spawnSync(name, ['-c', 'import h5py']).status === 0,
);

/** A granule and the DEM under it. */
export interface Orbit {
  path: string;
  dem: string;
}

/** Brisbane's real scans, repeated to an orbit. Nothing without the real data or h5py. */
export function brisbaneOrbit(
  folder: string,
  data: string,
  scans: number,
  layout: 'archive' | 'split' | 'newest',
): Orbit | undefined {
  const radar = join(data, 'radar');
  const name = existsSync(radar) && readdirSync(radar).find((each) => each.startsWith('2A-CS-151E24S'));
  const target = join(folder, `brisbane-${scans}-${layout}.h5`);
  const path = name && madeByPython(target, 'real-orbit.py', join(radar, name), String(scans), layout);
  return path ? { path, dem: join(data, 'dem/queensland_30s_approx.tif') } : undefined;
}

export async function simulatedOrbit(folder: string, options: OrbitOptions): Promise<Orbit> {
  return { path: await orbitFile(folder, options), dem: await terrainFile(folder, options) };
}

/** Runs one of this folder's scripts as `script INPUT TARGET ...rest`. Nothing without h5py. */
export function madeByPython(
  target: string,
  script: string,
  input: string,
  ...rest: string[]
): string | undefined {
  if (existsSync(target)) return target;
  if (!python) return undefined;
  reportProgress(`generating ${target}`);
  mkdirSync(dirname(target), { recursive: true });
  const partial = `${target}.partial`;
  const { status, stderr } = spawnSync(python, [join('bench/speed', script), input, partial, ...rest]);
  if (status !== 0) throw new Error(`${script} failed: ${stderr}`);
  renameSync(partial, target);
  return target;
}

export async function orbitFile(folder: string, options: OrbitOptions): Promise<string> {
  const path = join(folder, `${options.product}-${options.scans ?? 'orbit'}.h5`);
  if (existsSync(path)) return path;
  reportProgress(`generating ${path}`);
  await writeWhole(path, async (sink) => void (await generateOrbit(sink, options)));
  return path;
}

/** The terrain under that orbit, as `mainlobe terrain` writes it. 30 % of the rays are over mountains. */
async function terrainFile(folder: string, options: OrbitOptions): Promise<string> {
  const path = join(folder, `${options.product}-${options.scans ?? 'orbit'}-terrain.nc`);
  if (existsSync(path)) return path;
  reportProgress(`generating ${path}`);
  const { terrain, span } = orbitTerrain(options);
  await writeWhole(path, async (sink) => void (await writePrecomputed(sink, terrain, span)));
  return path;
}
