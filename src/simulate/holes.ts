/** The gaps that Level 2A has in and just above its clutter from V07, imitated from a granule over the Alps. */
import type { SimulatedRay } from './flight.js';
import { hash } from './random.js';
import { FILL } from './receiver.js';

/** One ray in this many has a hole at the clutter's edge, and as many have one inside the clutter. */
const RAYS_PER_HOLE = 3;
/** In bins: the longest holes, and how far below the edge an inner one may start. */
const [EDGE_LENGTH, INNER_LENGTH, INNER_DEPTH] = [4, 8, 14];
/** The first bins of a window lie above all rain. */
const CLEAR_BINS = 16;

/** The ray's `echoPower` with holes. They cut through rain and clutter alike. */
export function cutHoles({ echoPower, noisePower, truth }: SimulatedRay): Int16Array {
  const edge = truth.binLowestClean;
  if (edge === FILL) return echoPower;
  // The fading at the edge serves as the ray's own seed.
  const draw = (salt: number, choices: number): number =>
    hash(hash(echoPower[edge], echoPower[edge + 1]), salt) % choices;
  const cut = echoPower.slice();
  // A hole holds no echo, or a flat run of one value of clear air.
  const filling = draw(1, 2) === 0 ? noisePower : echoPower[draw(0, CLEAR_BINS)];
  if (draw(2, RAYS_PER_HOLE) === 0) cut.fill(filling, edge - draw(3, EDGE_LENGTH), edge + 1);
  if (draw(4, RAYS_PER_HOLE) === 0) {
    const start = edge + 2 + draw(5, INNER_DEPTH);
    cut.fill(filling, start, start + 1 + draw(6, INNER_LENGTH));
  }
  return cut;
}
