/** Joins many rasters into one grid of heights. */
import { UsageError } from '../../errors.js';
import { tileKeysIn } from '../grid.js';
import { type Area, areaOf, type Raster } from '../raster.js';
import { Inspection } from './plausibility.js';
import { blankCanvas, type Canvas, paint, writeMeans } from './resample.js';
import { SurfaceReader } from './surface.js';

/** Heights at any resolution. */
export interface Elevation {
  readonly description: string;
  /**
   * Metres above sea level at the centres of square cells, north row first; NaN where there is no cover.
   * The grid starts at the north-west corner, and each side is rounded to a whole number of cells.
   */
  readArea(area: Area, cellsPerDegree: number): Promise<Float32Array>;
  close(): void;
}

/** A raster whose place is known, though it may not have been opened yet. */
export interface Piece {
  readonly name: string;
  /** Where it has heights. */
  readonly area: Area;
  /** The area, and the rim in which it is interpolated with its neighbours. */
  readonly reach: Area;
  raster(): Promise<Raster>;
}

const MAX_AREA_CELLS = 2 ** 28;
/** Large areas are filled in bands of this many cells. */
const CANVAS_CELLS = 2 ** 20;
const COMPLETE = 1 - 1e-5;
/** More files than this are inspected only as they are needed. */
const MAX_INSPECTED_AT_ONCE = 8;

export function pieceOf(raster: Raster): Piece {
  return { name: raster.name, area: areaOf(raster), reach: areaOf(raster, 0.5), raster: async () => raster };
}

/** Many rasters as one. The finest wins where it has heights, and those of equal spacing are averaged. */
export class Mosaic {
  /** Made on first use. Precomputed terrain never needs it, and for the globe it slows every collection of garbage. */
  private piecesByTile: Map<number, Piece[]> | undefined;
  private readonly reader = new SurfaceReader();
  private readonly inspection = new Inspection(this.reader);

  constructor(private readonly pieces: readonly Piece[]) {}

  /** Checks a small set of files at the start, so that a run fails early. */
  async inspect(): Promise<void> {
    if (this.pieces.length > MAX_INSPECTED_AT_ONCE) return;
    await this.inspection.require(await Promise.all(this.pieces.map((piece) => piece.raster())));
  }

  touches(area: Area): boolean {
    return this.piecesIn(area).length > 0;
  }

  async readArea(area: Area, cellsPerDegree: number): Promise<Float32Array> {
    const rows = Math.round((area.north - area.south) * cellsPerDegree);
    const columns = Math.round((area.east - area.west) * cellsPerDegree);
    if (!(rows >= 1 && columns >= 1 && rows * columns <= MAX_AREA_CELLS)) {
      throw new UsageError(`an area of terrain holds 1 to ${MAX_AREA_CELLS} cells, not ${rows} x ${columns}`);
    }
    const layers = await this.layersIn(area);
    const heights = new Float32Array(rows * columns);
    const step = 1 / cellsPerDegree;
    const bandRows = Math.ceil(CANVAS_CELLS / columns);
    for (let top = 0; top < rows; top += bandRows) {
      const count = Math.min(bandRows, rows - top);
      await this.fill(heights.subarray(top * columns, (top + count) * columns), layers, {
        latitude: { first: area.north - (top + 0.5) * step, step: -step, count },
        longitude: { first: area.west + step / 2, step, count: columns },
      });
    }
    return heights;
  }

  close(): void {
    this.reader.clear();
  }

  private piecesIn(area: Area): Piece[] {
    this.piecesByTile ??= indexByTile(this.pieces);
    const { piecesByTile } = this;
    return [...new Set(tileKeysIn(area).flatMap((key) => piecesByTile.get(key) ?? []))];
  }

  /** Rasters grouped by north-south spacing, finest first. East-west, some products thin out with latitude. */
  private async layersIn(area: Area): Promise<Raster[][]> {
    const layers = new Map<number, Raster[]>();
    const rasters = await Promise.all(this.piecesIn(area).map((piece) => piece.raster()));
    await this.inspection.require(rasters);
    for (const raster of rasters) {
      const spacing = Number(Math.abs(raster.spacing ?? raster.latitude.step).toPrecision(4));
      layers.set(spacing, [...(layers.get(spacing) ?? []), raster]);
    }
    return [...layers].sort(([one], [other]) => one - other).map(([, rasters]) => rasters);
  }

  private async fill(
    heights: Float32Array,
    layers: Raster[][],
    axes: Pick<Canvas, 'latitude' | 'longitude'>,
  ): Promise<void> {
    let total: Canvas | undefined;
    for (const rasters of layers) {
      if (total?.weight.every((weight) => weight > COMPLETE)) break;
      const layer = blankCanvas(axes, total?.isInside);
      for (const raster of rasters) await paint(layer, raster, this.reader);
      if (total) fillGaps(total, layer);
      total ??= layer;
    }
    if (total) writeMeans(heights, total);
    else heights.fill(Number.NaN);
  }
}

/** Gives the coarser layer the share of each cell that the finer ones left empty. */
function fillGaps(finer: Canvas, coarser: Canvas): void {
  for (let cell = 0; cell < finer.sum.length; cell++) {
    if (finer.weight[cell] > COMPLETE || coarser.weight[cell] === 0) continue;
    const share = Math.min(1 - finer.weight[cell], coarser.weight[cell]);
    finer.sum[cell] += (share * coarser.sum[cell]) / coarser.weight[cell];
    finer.weight[cell] += share;
  }
}

function indexByTile(pieces: readonly Piece[]): Map<number, Piece[]> {
  const index = new Map<number, Piece[]>();
  for (const piece of pieces) {
    for (const key of tileKeysIn(piece.reach)) {
      const others = index.get(key);
      if (others) others.push(piece);
      else index.set(key, [piece]);
    }
  }
  return index;
}
