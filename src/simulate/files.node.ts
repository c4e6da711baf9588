/** Runs the simulator on files, for `mainlobe simulate`. */
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { FileError, UsageError } from '../errors.js';
import { onFile, writeWhole } from '../io/files.node.js';
import { findDemFiles } from '../terrain/files/find.node.js';
import { openElevationPaths, openTerrainPaths } from '../terrain/open.node.js';
import { writePrecomputed } from '../terrain/precomputed.js';
import type { Place } from './geometry.js';
import { groundOf } from './scene/dem.js';
import { type Simulation, type SimulationOptions, simulate } from './simulate.js';

export interface SimulationFiles extends Omit<SimulationOptions, 'ground'> {
  output: string;
  /** A DEM file or folder to fly over. Without `centre` the pass crosses its middle. */
  dem?: string;
  /** Where to write the terrain that the routine is to be told. */
  demOutput?: string;
}

/** Writes a simulated granule, and its terrain file if asked. A failure leaves neither. */
export async function simulateToFiles(
  options: SimulationFiles,
): Promise<Pick<Simulation, 'rays' | 'raysInRain' | 'raysWithoutTruth'>> {
  const { output, dem, demOutput } = options;
  requireFreeOutputs(options);
  const centre = options.centre ?? (dem === undefined ? undefined : await middleOf(dem));
  const elevation = dem === undefined ? undefined : await openElevationPaths([dem]);
  const counts = { rays: 0, raysInRain: 0, raysWithoutTruth: 0 };
  try {
    await writeWhole(output, async (sink) => {
      const ground = elevation && groundOf(elevation);
      const { terrain, span, tiles: _, ...counted } = await simulate(sink, { ...options, centre, ground });
      Object.assign(counts, counted);
      if (dem !== undefined && counts.raysWithoutTruth === counts.rays) {
        throw new FileError(dem, 'no beam of the pass lies wholly on this DEM; give a --centre inside it');
      }
      if (demOutput === undefined) return;
      await writeWhole(
        demOutput,
        async (terrainSink) => void (await writePrecomputed(terrainSink, terrain, span)),
      );
    });
  } finally {
    elevation?.close();
  }
  return counts;
}

async function middleOf(dem: string): Promise<Place> {
  const terrain = await openTerrainPaths([dem]);
  const { top, bottom, left, right } = terrain.span;
  terrain.close();
  return { latitude: 90 - (top + bottom) / 2, longitude: (left + right) / 2 - 180 };
}

function requireFreeOutputs({ output, dem, demOutput }: SimulationFiles): void {
  if (demOutput !== undefined && resolve(demOutput) === resolve(output)) {
    throw new UsageError('--dem-output and -o name the same file; choose two names');
  }
  const inputs = dem === undefined ? [] : findDemFiles([dem]);
  for (const path of demOutput === undefined ? [output] : [output, demOutput]) {
    const existing = onFile(path, 'write', () => statSync(path, { throwIfNoEntry: false }));
    if (!existing) continue;
    if (!existing.isFile()) throw new FileError(path, 'cannot write: it is not a plain file; name a file');
    if (inputs.some(({ stats }) => stats.ino === existing.ino && stats.dev === existing.dev)) {
      throw new FileError(path, 'it is part of the DEM being read; write elsewhere');
    }
  }
}
