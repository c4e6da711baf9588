/** Guards that know no name and no format: heights must be metres, and files that overlap must agree. */
import { FileError } from '../errors.js';
import { type Area, type Axis, areaOf, type Raster } from './raster.js';
import { blankCanvas, paint, writeMeans } from './resample.js';
import { SurfaceReader } from './surface.js';

/** An overlap is sampled in a lattice of this many patches a side, each so many cells a side. */
const PATCHES = 4;
const PATCH_CELLS = 12;
/** An overlap narrower than this many cells is the rim that some tiles share. */
const NARROWEST = 3;
const FINEST_CELL = 1 / 120;
/** Metres by which a patch's mean may differ: the geoid and a forest, and a share of the height. */
const [ALLOWED_METRES, ALLOWED_SHARE] = [150, 0.15];
/** Relief of this standard deviation, in metres, shows in any DEM. */
const PLAIN_RELIEF = 40;
const LEAST_CORRELATION = 0.3;
/** Old DEMs are far off in places, so this share of the patches may disagree. */
const ALLOWED_DISAGREEMENT = 1 / 3;

/** Masks, counts, shades, angles, errors and the geoid stay below this. */
const HIGHEST_OF_OTHER_LAYERS = 360;

/** Whether a raster has hills, which no other usual layer has. Lowland cannot be told from those. */
export async function looksLikeTerrain(raster: Raster): Promise<boolean> {
  const patches = await new SurfaceReader().survey(raster);
  const hills = patches.flatMap((patch) => [...patch.filter((metres) => metres > HIGHEST_OF_OTHER_LAYERS)]);
  const samples = patches.reduce((count, { length }) => count + length, 0);
  return hills.length > samples / 100 && new Set(hills).size > 4;
}

/** Looks at fixed places in the files, so that its verdict cannot depend on what was read before. */
export class Inspection {
  private readonly verdicts = new Map<Raster, Map<Raster, Promise<unknown>>>();

  constructor(private readonly reader: SurfaceReader) {}

  /** Each raster, and each pair of them, is looked at once. */
  async require(rasters: readonly Raster[]): Promise<void> {
    for (const raster of rasters)
      await this.once(raster, raster, () =>
        raster.skipsSurvey ? Promise.resolve() : this.reader.survey(raster),
      );
    const areas = rasters.map((raster) => areaOf(raster));
    for (const [index, one] of rasters.entries()) {
      for (let later = index + 1; later < rasters.length; later++) {
        const other = rasters[later];
        const overlap = overlapOf(areas[index], areas[later]);
        if (overlap) await this.once(one, other, () => this.compare(one, other, overlap));
      }
    }
  }

  private once(one: Raster, other: Raster, look: () => Promise<unknown>): Promise<unknown> {
    const verdicts = this.verdicts.get(one) ?? new Map<Raster, Promise<unknown>>();
    // A refusal is not kept, because its cause may be a server that is back later.
    const verdict =
      verdicts.get(other) ??
      look().catch((error) => {
        verdicts.delete(other);
        throw error;
      });
    this.verdicts.set(one, verdicts.set(other, verdict));
    return verdict;
  }

  private async compare(one: Raster, other: Raster, overlap: Area): Promise<void> {
    const cell = Math.max(FINEST_CELL, Math.abs(one.latitude.step), Math.abs(other.latitude.step));
    const differences: number[] = [];
    let compared = 0;
    for (const latitude of patchesAlong(overlap.south, overlap.north, cell)) {
      for (const longitude of patchesAlong(overlap.west, overlap.east, cell)) {
        const patches: Patch[] = [];
        for (const raster of [one, other]) {
          const canvas = blankCanvas({ latitude, longitude });
          await paint(canvas, raster, this.reader);
          const heights = new Float32Array(canvas.sum.length);
          writeMeans(heights, canvas);
          patches.push({ heights, hasBeds: raster.hasSeaFloor === true });
        }
        const cells = comparableCells(patches[0], patches[1]);
        if (cells.length < NARROWEST ** 2) continue;
        compared++;
        const difference = disagreement(cells);
        if (difference !== undefined) differences.push(difference);
      }
    }
    if (differences.length <= ALLOWED_DISAGREEMENT * compared) return;
    const typical = Math.round(differences.sort((low, high) => low - high)[differences.length >> 1]);
    throw new FileError(
      one.name,
      `it and ${other.name} differ by about ${typical} m where they overlap, so one is not heights in metres; leave that one out`,
    );
  }
}

interface Patch {
  heights: Float32Array;
  /** Whether it may give the beds of lakes. */
  hasBeds: boolean;
}

function overlapOf(one: Area, other: Area): Area | undefined {
  const [south, north] = [Math.max(one.south, other.south), Math.min(one.north, other.north)];
  if (south >= north) return undefined;
  const [widest] = [-720, -360, 0, 360, 720]
    .map((turn) => ({
      west: Math.max(one.west, other.west + turn),
      east: Math.min(one.east, other.east + turn),
    }))
    .sort((first, second) => second.east - second.west - (first.east - first.west));
  return widest.west < widest.east ? { south, north, ...widest } : undefined;
}

function patchesAlong(low: number, high: number, step: number): Axis[] {
  const cells = Math.floor((high - low) / step + 1e-6);
  if (cells < NARROWEST) return [];
  const count = Math.min(PATCH_CELLS, cells);
  const patches = Math.min(PATCHES, Math.floor(cells / count));
  return Array.from({ length: patches }, (_, patch) => {
    const start = Math.floor(((patch + 0.5) * cells) / patches - count / 2);
    return { first: low + (start + 0.5) * step, step, count };
  });
}

/** The pairs of heights, without voids, sea, and lakes of which one file gives the bed. */
function comparableCells(one: Patch, other: Patch): [number, number][] {
  const isLake = (surface: Patch, bed: Patch, cell: number): boolean =>
    bed.hasBeds &&
    bed.heights[cell] < surface.heights[cell] &&
    surface.heights[cell] === surface.heights[cell ^ 1];
  return Array.from(one.heights, (height, cell): [number, number] => [height, other.heights[cell]]).filter(
    ([first, second], cell) =>
      !Number.isNaN(first + second) &&
      (first !== 0 || second !== 0) &&
      !isLake(one, other, cell) &&
      !isLake(other, one, cell),
  );
}

/** The root mean square difference, if either the level or the shape differs by more than DEMs do. */
function disagreement(cells: [number, number][]): number | undefined {
  const mean = (of: (first: number, second: number) => number): number =>
    cells.reduce((sum, [first, second]) => sum + of(first, second), 0) / cells.length;
  const levels = [mean((first) => first), mean((_, second) => second)];
  const reliefs = [
    mean((first) => (first - levels[0]) ** 2),
    mean((_, second) => (second - levels[1]) ** 2),
  ].map(Math.sqrt);
  const covariance = mean((first, second) => (first - levels[0]) * (second - levels[1]));
  const isOffLevel = Math.abs(levels[0] - levels[1]) > ALLOWED_METRES + ALLOWED_SHARE * Math.max(...levels);
  const isOffShape =
    cells.length > PATCH_CELLS ** 2 / 2 &&
    Math.max(...reliefs) > PLAIN_RELIEF &&
    covariance <= LEAST_CORRELATION * reliefs[0] * reliefs[1];
  return isOffLevel || isOffShape ? Math.sqrt(mean((first, second) => (first - second) ** 2)) : undefined;
}
