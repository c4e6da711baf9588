/** Checks values whatever their format: heights must be metres, and files that overlap must agree. */

import { FileError } from '../../errors.js';
import { type Area, type Axis, areaOf, type Raster } from '../raster.js';
import { blankCanvas, type Canvas, paint, writeMeans } from './resample.js';
import { SurfaceReader } from './surface.js';

/** Masks, counts, shades, angles, errors and the geoid stay below this. */
const HIGHEST_OF_OTHER_LAYERS = 360;

/** Whether a raster has hills. No other usual layer has them, but a DEM of lowland looks like those layers. */
export async function looksLikeTerrain(raster: Raster): Promise<boolean> {
  const patches = await new SurfaceReader().survey(raster);
  const hills = patches.flatMap((patch) => [...patch.filter((metres) => metres > HIGHEST_OF_OTHER_LAYERS)]);
  const samples = patches.reduce((count, { length }) => count + length, 0);
  return hills.length > samples / 100 && new Set(hills).size > 4;
}

/** An inspection samples fixed places in the files, so that its verdict cannot depend on what was read before. */
export class Inspection {
  private readonly verdicts = new Map<Raster, Map<Raster, Promise<unknown>>>();

  constructor(private readonly reader: SurfaceReader) {}

  /** Each raster, and each pair of them, is looked at once. */
  async require(rasters: readonly Raster[]): Promise<void> {
    for (const raster of rasters.filter(({ skipsSurvey }) => !skipsSurvey)) {
      await this.once(raster, raster, () => this.reader.survey(raster));
    }
    const areas = rasters.map((raster) => areaOf(raster));
    for (const [index, one] of rasters.entries()) {
      for (let later = index + 1; later < rasters.length; later++) {
        const other = rasters[later];
        const overlap = overlapOf(areas[index], areas[later]);
        if (overlap) await this.once(one, other, () => requireAgreement(one, other, overlap, this.reader));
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

/** An overlap is sampled in a lattice of this many patches a side, each so many cells a side. */
const PATCHES = 4;
const PATCH_CELLS = 12;
/** An overlap narrower than this many cells is the rim that some tiles share. */
const NARROWEST = 3;
const FINEST_CELL = 1 / 120;
/** Metres by which a patch's mean may differ: the geoid and a forest, and a share of the height. */
const [ALLOWED_METRES, ALLOWED_SHARE] = [150, 0.15];
/** Old DEMs are far off in places, so this share of the patches may differ by more. */
const ALLOWED_PATCHES = 1 / 3;
/** Relief of this standard deviation, in metres, shows in any DEM, if there are enough cells to tell. */
const [PLAIN_RELIEF, ENOUGH_CELLS] = [40, 100];
const LEAST_CORRELATION = 0.3;
const MOST_RELIEF_RATIO = 2.5;

/** The two files' heights in one cell. */
type Pair = [number, number];

/** Refuses two rasters whose heights differ too much where they overlap. */
async function requireAgreement(
  one: Raster,
  other: Raster,
  overlap: Area,
  reader: SurfaceReader,
): Promise<void> {
  const cell = Math.max(
    FINEST_CELL,
    ...[one, other].map(({ spacing, latitude }) => spacing ?? Math.abs(latitude.step)),
  );
  const patches: Pair[][] = [];
  for (const latitude of patchesAlong(overlap.south, overlap.north, cell)) {
    for (const longitude of patchesAlong(overlap.west, overlap.east, cell)) {
      const pairs = await comparablePairs([one, other], { latitude, longitude }, reader);
      if (pairs.length >= NARROWEST ** 2) patches.push(pairs);
    }
  }
  const all = patches.flat();
  if (patches.filter(differInHeight).length <= ALLOWED_PATCHES * patches.length && !differInShape(all))
    return;
  const difference = Math.round(Math.sqrt(mean(all, ([first, second]) => (first - second) ** 2)));
  throw new FileError(
    one.name,
    `it and ${other.name} differ by about ${difference} m where they overlap, so one is not heights in metres; leave that one out`,
  );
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

/** Leaves out voids, the sea, and lakes of which one file gives the bed. */
async function comparablePairs(
  rasters: Raster[],
  axes: Pick<Canvas, 'latitude' | 'longitude'>,
  reader: SurfaceReader,
): Promise<Pair[]> {
  const heights: Float32Array[] = [];
  for (const raster of rasters) {
    const canvas = blankCanvas(axes);
    await paint(canvas, raster, reader);
    heights.push(new Float32Array(canvas.sum.length));
    writeMeans(heights[heights.length - 1], canvas);
  }
  const isLake = (cell: number): boolean =>
    rasters.some(({ hasSeaFloor }, index) => {
      const [bed, surface] = [heights[index], heights[1 - index]];
      return hasSeaFloor && bed[cell] < surface[cell] && surface[cell] === surface[cell ^ 1];
    });
  return Array.from(heights[0], (height, cell): Pair => [height, heights[1][cell]]).filter(
    ([first, second], cell) =>
      !Number.isNaN(first + second) && (first !== 0 || second !== 0) && !isLake(cell),
  );
}

function mean(pairs: Pair[], of: (pair: Pair) => number): number {
  return pairs.reduce((sum, pair) => sum + of(pair), 0) / pairs.length;
}

function meanHeightsOf(pairs: Pair[]): number[] {
  return [0, 1].map((file) => mean(pairs, (pair) => pair[file]));
}

function differInHeight(pairs: Pair[]): boolean {
  const heights = meanHeightsOf(pairs);
  return Math.abs(heights[0] - heights[1]) > ALLOWED_METRES + ALLOWED_SHARE * Math.max(...heights);
}

/** Whether one file has relief that the other lacks, or has it in other places. */
function differInShape(pairs: Pair[]): boolean {
  const heights = meanHeightsOf(pairs);
  const reliefs = heights.map((height, file) => Math.sqrt(mean(pairs, (pair) => (pair[file] - height) ** 2)));
  const [less, more] = reliefs.sort((low, high) => low - high);
  if (pairs.length < ENOUGH_CELLS || more <= PLAIN_RELIEF) return false;
  const covariance = mean(pairs, ([first, second]) => (first - heights[0]) * (second - heights[1]));
  return more > MOST_RELIEF_RATIO * less || covariance < LEAST_CORRELATION * less * more;
}
