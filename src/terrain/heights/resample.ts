/** Resamples one raster onto another grid's cells. */
import type { Range } from '../../hdf5/variable.js';
import { type Axis, areaOf, extent, type Raster, sharesEdges } from '../raster.js';
import type { SurfaceReader } from './surface.js';

/** Cells being filled, and what has fallen into each so far. */
export interface Canvas {
  latitude: Axis;
  longitude: Axis;
  /** Heights times their weights. */
  sum: Float64Array;
  /** The share of the cell for which there are heights. */
  weight: Float64Array;
  /** 1 where a raster lies under the cell's centre. */
  isInside: Uint8Array;
}

/** The samples that make one cell along one axis: `start` and those after it, one for each weight. */
interface Stencil {
  cell: number;
  start: number;
  weights: number[];
  isInside: boolean;
}

/** Bounds the memory that a fine raster takes at a time. */
const SAMPLES_PER_READ = 2 ** 21;
/** In samples. An overlap this small is rounding. */
const SLIVER = 1e-6;

export function blankCanvas(axes: Pick<Canvas, 'latitude' | 'longitude'>, isInside?: Uint8Array): Canvas {
  const cells = axes.latitude.count * axes.longitude.count;
  const [sum, weight] = [new Float64Array(cells), new Float64Array(cells)];
  return { ...axes, sum, weight, isInside: isInside ?? new Uint8Array(cells) };
}

export function writeMeans(heights: Float32Array, { sum, weight, isInside }: Canvas): void {
  for (let cell = 0; cell < heights.length; cell++) {
    heights[cell] = isInside[cell] && weight[cell] > 0 ? sum[cell] / weight[cell] : Number.NaN;
  }
}

/** Adds a raster's heights to the canvas, once for each turn of the globe on which the two meet. */
export async function paint(canvas: Canvas, raster: Raster, reader: SurfaceReader): Promise<void> {
  const rows = stencils(raster.latitude, canvas.latitude);
  if (rows.length === 0) return;
  const { west, east } = areaOf(raster, 1);
  const { first, step, count } = canvas.longitude;
  const lastTurn = Math.floor((east - (first - step)) / 360);
  for (let turn = Math.ceil((west - (first + step * count)) / 360); turn <= lastTurn; turn++) {
    const columns = stencils(raster.longitude, { first: first + 360 * turn, step, count });
    if (columns.length === 0) continue;
    const columnRange = sampleRange(columns);
    const width = columnRange[1] - columnRange[0];
    const rowsPerRead = Math.ceil(SAMPLES_PER_READ / width / rows[rows.length >> 1].weights.length);
    for (let done = 0; done < rows.length; done += rowsPerRead) {
      const band = rows.slice(done, done + rowsPerRead);
      const rowRange = sampleRange(band);
      const metres = await reader.read(raster, rowRange, columnRange);
      for (const row of band) {
        accumulate(canvas, metres, (row.start - rowRange[0]) * width - columnRange[0], width, row, columns);
      }
    }
  }
}

/**
 * A cell takes each sample by how much of it lies under a window on the cell's centre. The window is as
 * wide as the cell or the sample, whichever is wider: that averages a finer grid by area, interpolates a
 * coarser one linearly, and copies one that is the same.
 */
function stencils(samples: Axis, cells: Axis): Stencil[] {
  const window = Math.max(1, Math.abs(cells.step / samples.step));
  const [low, high] = extent(samples);
  const stopsAtEdges = sharesEdges(samples);
  const found: Stencil[] = [];
  for (let cell = 0; cell < cells.count; cell++) {
    const centre = cells.first + cell * cells.step;
    const isInside = centre > low - 1e-9 && centre < high + 1e-9;
    if (!isInside && stopsAtEdges) continue;
    // Sample n spans n to n + 1.
    const from = (centre - samples.first) / samples.step + 0.5 - window / 2;
    const to = from + window;
    const start = Math.max(0, Math.floor(from + SLIVER));
    const weights: number[] = [];
    for (let sample = start; sample < Math.min(samples.count, to - SLIVER); sample++) {
      weights.push((Math.min(to, sample + 1) - Math.max(from, sample)) / window);
    }
    if (weights.length > 0) found.push({ cell, start, weights, isInside });
  }
  return found;
}

function sampleRange(along: Stencil[]): Range {
  const ends = [along[0], along[along.length - 1]];
  return [
    Math.min(...ends.map(({ start }) => start)),
    Math.max(...ends.map(({ start, weights }) => start + weights.length)),
  ];
}

/** Fills one row of cells. `origin` is the index in `metres` that column 0 of the row's first samples has. */
function accumulate(
  canvas: Canvas,
  metres: Float32Array,
  origin: number,
  width: number,
  row: Stencil,
  columns: Stencil[],
): void {
  const firstCell = row.cell * canvas.longitude.count;
  const rowWeights = row.weights;
  for (const { cell, start, weights, isInside } of columns) {
    let sum = 0;
    let weight = 0;
    for (let down = 0; down < rowWeights.length; down++) {
      for (let across = 0; across < weights.length; across++) {
        const value = metres[origin + down * width + start + across];
        if (Number.isNaN(value)) continue;
        const share = rowWeights[down] * weights[across];
        sum += share * value;
        weight += share;
      }
    }
    canvas.sum[firstCell + cell] += sum;
    canvas.weight[firstCell + cell] += weight;
    if (isInside && row.isInside) canvas.isInside[firstCell + cell] = 1;
  }
}
