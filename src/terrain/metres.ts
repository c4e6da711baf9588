import type { Raster } from './raster.js';
import { notMetres } from './remedies.js';

/** Metres. Values outside are voids that the file does not declare, such as -32768. */
const DEEPEST = -11_500;
const HIGHEST = 9_000;
/** Marks for voids are a few values. This many different ones above the highest are measurements. */
const MANY_VALUES = 8;
/** Spikes are a smaller share of the samples than this, and have no slopes that lead up to them. */
const SPIKE_SHARE = 0.01;
const SLOPES_FROM = 8_000;

/** Turns stored values into metres, and voids into NaN. Refuses values that no terrain has. */
export function convertToMetres(values: Float32Array, raster: Raster): void {
  const { voids, scale, offset } = raster;
  const [mark = Number.NaN, otherMark = Number.NaN] = voids.map(Math.fround);
  const tooHigh: number[] = [];
  for (let index = 0; index < values.length; index++) {
    const stored = values[index];
    const metres = stored === mark || stored === otherMark ? Number.NaN : stored * scale + offset;
    if (metres > HIGHEST) tooHigh.push(metres);
    values[index] = metres < DEEPEST || metres > HIGHEST ? Number.NaN : metres;
  }
  if (new Set(tooHigh).size < MANY_VALUES) return;
  const slopes = values.reduce((count, metres) => count + Number(metres > SLOPES_FROM), 0);
  if (tooHigh.length < SPIKE_SHARE * values.length && slopes < tooHigh.length) return;
  throw notMetres(
    raster,
    tooHigh.reduce((one, other) => Math.max(one, other)),
  );
}
