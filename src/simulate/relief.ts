import { ease, hash, latticeValue } from './random.js';

/** The relief repeats after this many degrees, which divides 360. */
const PERIOD = 1.5;

/** Ridges across one period, and their weight. The counts share few factors, so no lattice shows. */
const OCTAVES = [
  [5, 1],
  [11, 0.8],
  [23, 0.55],
  [47, 0.3],
  [97, 0.14],
  [199, 0.06],
  [401, 0.025],
];

/** A square of ridges and valleys that tiles the plane, from 0 (deepest) to 1 (highest). */
export interface Relief {
  side: number;
  values: Float32Array;
}

/** Sums random fields folded at zero, which gives sharp crests. */
export function generateRelief(seed: number, cellsPerDegree: number): Relief {
  const side = PERIOD * cellsPerDegree;
  const values = new Float32Array(side * side);
  for (const [count, weight] of OCTAVES) {
    if (2 * count <= side) addRidges({ side, values }, hash(seed, count), count, weight);
  }
  const total = OCTAVES.reduce((sum, [, weight]) => sum + weight, 0);
  // Squaring widens the valleys.
  for (let index = 0; index < values.length; index++) values[index] = (values[index] / total) ** 2;
  return { side, values };
}

function addRidges({ side, values }: Relief, seed: number, count: number, weight: number): void {
  const positions = Array.from({ length: side }, (_, cell) => ((cell + 0.5) * count) / side);
  const nodes = Int32Array.from(positions, Math.floor);
  const shares = Float32Array.from(positions, (position) => ease(position % 1));
  const lattice = Array.from({ length: count + 1 }, (_, row) =>
    Float32Array.from({ length: count + 1 }, (_, column) => latticeValue(seed, row % count, column % count)),
  );
  const line = new Float32Array(count + 1);
  for (let row = 0; row < side; row++) {
    const upper = lattice[nodes[row]];
    const lower = lattice[nodes[row] + 1];
    for (let node = 0; node <= count; node++)
      line[node] = upper[node] + (lower[node] - upper[node]) * shares[row];
    for (let column = 0; column < side; column++) {
      const left = line[nodes[column]];
      values[row * side + column] +=
        weight * (1 - Math.abs(left + (line[nodes[column] + 1] - left) * shares[column]));
    }
  }
}
