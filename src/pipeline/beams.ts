import { beamSigma, MAX_ZENITH } from '../granule/pack.js';
import { EARTH_RADIUS, towardSatellite } from '../granule/scan-geometry.js';
import { RADIANS, type RaySource, type Stretch } from '../granule/source.js';
import type { RayBatch } from '../routine/batch.js';
import { QualityFlag } from '../routine/flags.js';
import {
  BEAM_BITS,
  BEAM_WORDS,
  Beam,
  buildTables,
  DISC_RADIUS,
  DISC_SAMPLES,
  DISC_SIGMAS,
  type Footprints,
  NoPatch,
  responseFor,
} from '../routine/footprints.js';
import type { Parameters } from '../routine/parameters.js';
import { CELLS_PER_DEGREE, METRES_PER_DEGREE, type Terrain } from '../terrain/grid.js';
import type { DemTerrain } from './dem-lookup.js';
import { PatchSet } from './patches.js';

const ONE = 2 ** BEAM_BITS;
const CELL_HEIGHT = METRES_PER_DEGREE / CELLS_PER_DEGREE;
/** No disc is wider than this from its centre, in metres. GPM's widest is 9.1 km. */
const MAX_REACH = 11_000;
/** Nearer to the poles a disc would span more than the neighbouring tiles. */
const MAX_LATITUDE = 80;
/** A step is at least this long, in metres, which keeps the kernel's products within 31 bits. */
const MIN_STEP = 50;

/**
 * Works out, in the kernel's integers, how each beam of a packed batch lies on the terrain.
 * Nothing if the beams are so scattered that the terrain under them would not fit one buffer.
 */
export async function aimBeams(
  batch: RayBatch,
  { binSize, raysPerScan }: Pick<RaySource, 'binSize' | 'raysPerScan'>,
  stretch: Stretch,
  terrain: DemTerrain,
  dem: Terrain,
  parameters: Parameters,
): Promise<Footprints | undefined> {
  const beams = new Int32Array(batch.rayCount * BEAM_WORDS);
  const patches = new PatchSet(dem);
  const stepAngle = (beamSigma(parameters.beamWidth) * DISC_SIGMAS) / DISC_RADIUS;
  let sampleCount = 0;

  for (let ray = 0, at = 0; ray < batch.rayCount; ray++, at += BEAM_WORDS) {
    beams[at + Beam.patch] = NoPatch.uncovered;
    const zenith = stretch.zenith[ray] * RADIANS;
    const [cosine, sine] = [Math.cos(zenith), Math.sin(zenith)];
    const relief = terrain.max[ray] - terrain.min[ray];
    const isLevel = relief < parameters.levelRelief;
    const height = isLevel ? terrain.height[ray] : terrain.axisHeight[ray];
    const range = stretch.range[ray] - height / cosine;
    // Steps are even across the beam, so those toward the satellite are longer on the ground.
    const step = range * stepAngle;
    const level = batch.lowestBin[ray] - stretch.ellipsoidBin[ray] + height / (cosine * binSize);
    const isAimed = zenith <= MAX_ZENITH * RADIANS && Math.abs(level) < 2 ** 12 && step >= MIN_STEP;
    if (!isAimed || (DISC_RADIUS * step) / cosine > MAX_REACH || terrain.flags[ray] & QualityFlag.noDemCover)
      continue;
    beams[at + Beam.level] = ONE * level;
    beams[at + Beam.levelToward] = (ONE * step * sine) / (cosine * binSize);
    beams[at + Beam.sag] = (ONE * 512 * step * step * (1 / range + 1 / EARTH_RADIUS)) / (2 * binSize);
    beams[at + Beam.nadirLevel] = Math.round(level + (range * (1 - cosine)) / binSize);
    beams[at + Beam.response] = responseFor(relief);
    if (isLevel) {
      beams[at + Beam.patch] = NoPatch.level;
      continue;
    }

    const toward = towardSatellite(stretch, ray, raysPerScan);
    const tileRow = Math.floor(terrain.row[ray] / CELLS_PER_DEGREE);
    const tileColumn = Math.floor(terrain.column[ray] / CELLS_PER_DEGREE);
    const poleward = Math.max(Math.abs(90 - tileRow), Math.abs(89 - tileRow));
    if (!toward || poleward > MAX_LATITUDE) continue;
    const patch =
      patches.find(tileRow, tileColumn) ??
      (await patches.add(tileRow, tileColumn, rimAt(0), rimAt(poleward + 0.5)));
    if (patches.isFull) return undefined;
    const [east, north] = toward;
    const rowsPerStep = (ONE * step) / CELL_HEIGHT;
    const columnsPerStep = rowsPerStep / Math.cos(stretch.latitude[ray] * RADIANS);
    beams[at + Beam.patch] = patch.start;
    beams[at + Beam.stride] = patch.stride;
    beams[at + Beam.row] = ONE * (terrain.row[ray] - 0.5 - patch.top);
    beams[at + Beam.column] = ONE * (terrain.column[ray] - 0.5 - patch.left);
    beams[at + Beam.rowToward] = (-north * rowsPerStep) / cosine;
    beams[at + Beam.columnToward] = (east * columnsPerStep) / cosine;
    beams[at + Beam.rowAside] = east * rowsPerStep;
    beams[at + Beam.columnAside] = north * columnsPerStep;
    beams[at + Beam.levelUp] = (ONE * 16 * cosine) / binSize;
    beams[at + Beam.acrossUp] = (ONE * 16 * sine) / step;
    beams[at + Beam.height] = Math.round(height - terrain.geoid[ray]);
    sampleCount += DISC_SAMPLES;
  }
  const tables = buildTables(parameters, binSize);
  return { beams, terrain: patches.join(), tables, sampleCount };
}

/** The cells that the widest disc spans from its centre along a parallel, and one more to interpolate from. */
function rimAt(latitude: number): number {
  return Math.ceil(MAX_REACH / (CELL_HEIGHT * Math.cos(latitude * RADIANS))) + 2;
}
