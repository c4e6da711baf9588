import { fromDecibels } from './backscatter.js';
import { BINS } from './instruments.js';
import { RANGE_STEP, type SurfaceSum } from './surface-sum.js';

/** The main response to a 1.6 µs pulse ends this far from its peak, in metres. */
const MAIN_REACH = 250;
/** The filter's skirt, which shows as a shelf two to four bins from a strong echo. */
const SKIRT_LEVEL = fromDecibels(-46.5);
const SKIRT_WIDTH = 430;
const REACH = 700;

/** The power received from a point, by whole metres from `REACH` before it to `REACH` beyond it. */
const RESPONSE = Float64Array.from({ length: 2 * REACH + 1 }, (_, index) => {
  const metres = Math.abs(index - REACH);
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
    const { echo, blocked, first, last } = sum;
    // The share of the beam that ends beyond each bin is gathered from the far end.
    let beyond = 0;
    let passed = last;
    for (let bin = BINS - 1; bin >= 0; bin--) {
      const centre = Math.floor(bin * binSize - start + 0.5) | 0;
      for (; passed >= first && passed * RANGE_STEP > centre; passed--) beyond += blocked[passed];
      this.open[bin] = beyond;
      let power = 0;
      const end = Math.min(last, Math.floor((centre + REACH) / RANGE_STEP)) | 0;
      for (let step = Math.max(first, Math.ceil((centre - REACH) / RANGE_STEP)) | 0; step <= end; step++) {
        power += echo[step] * RESPONSE[step * RANGE_STEP - centre + REACH];
      }
      this.echo[bin] = power;
    }
    for (let bin = 0; bin < BINS; bin++) this.open[bin] /= beyond;
  }
}
