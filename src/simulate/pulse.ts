import { fromDecibels } from './backscatter.js';
import { BINS } from './instruments.js';
import { RANGE_STEP, type SurfaceSum } from './surface-sum.js';

/** The main response to a 1.6 µs pulse ends this far from its peak, in metres. */
const MAIN_REACH = 250;
/** The filter's skirt, which shows as a shelf two to four bins from a strong echo. */
const SKIRT_LEVEL = fromDecibels(-46.5);
const SKIRT_WIDTH = 430;
const REACH = 700;

/** The power received from a point, by whole metres of distance from it. */
const RESPONSE = Float64Array.from({ length: REACH + 2 * RANGE_STEP }, (_, metres) => {
  const main = metres < MAIN_REACH ? Math.cos((Math.PI * metres) / (2 * MAIN_REACH)) ** 3.5 : 0;
  return main + SKIRT_LEVEL * Math.exp(-((metres / SKIRT_WIDTH) ** 4));
});

/** A beam's surface return by bin, from 0. */
export class SurfaceProfile {
  readonly echo = new Float64Array(BINS);
  /** The share of the beam that is still in the air. */
  readonly open = new Float64Array(BINS);

  /** Passes `sum` through the receiver. Its first range step lies `start` metres beyond the first bin. */
  receive(sum: SurfaceSum, start: number, binSize: number): void {
    const echo = this.echo.fill(0);
    const open = this.open.fill(0);
    let total = 0;
    for (let step = 0; step < sum.echo.length; step++) {
      const power = sum.echo[step];
      if (power === 0) continue;
      const position = start + step * RANGE_STEP;
      const last = Math.min(BINS - 1, Math.floor((position + REACH) / binSize));
      for (let bin = Math.max(0, Math.ceil((position - REACH) / binSize)); bin <= last; bin++) {
        echo[bin] += power * RESPONSE[(Math.abs(bin * binSize - position) + 0.5) | 0];
      }
      open[Math.max(0, Math.min(BINS - 1, Math.ceil(position / binSize) - 1))] += sum.blocked[step];
      total += sum.blocked[step];
    }
    for (let bin = BINS - 2; bin >= 0; bin--) open[bin] += open[bin + 1];
    for (let bin = 0; bin < BINS; bin++) open[bin] /= total;
  }
}
