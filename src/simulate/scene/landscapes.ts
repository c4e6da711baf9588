/** Generates coasts and mountains to fly over. */
import { type Place, RADIANS, wrapLongitude } from '../geometry.js';
import { ease, hash, latticeValue } from '../random.js';
import { type Ground, sizeOf } from './ground.js';

/** Land lies where the two terms add up to more than 0, and reaches its full height at 1. */
export interface Coast {
  byLatitude(latitude: number): number;
  byLongitude(longitude: number): number;
}

/** Each scene's greatest possible height in metres, and whether it has sea. */
export const SCENES = {
  coast: { summit: 5500, hasSea: true },
  mountains: { summit: 7500, hasSea: false },
  plain: { summit: 150, hasSea: false },
  sea: { summit: 0, hasSea: true },
};

export type SceneName = keyof typeof SCENES;

/** How far the relief moves the shore, in the units of `Coast`. */
const RAGGEDNESS = 0.4;
const MEAN_RELIEF = 0.4;

/** Generated ground. The shore of `coast` runs from north-west to south-east, south-west of `centre`. */
export function sceneGround(name: SceneName, centre: Place, seed: number, cellsPerDegree: number): Ground {
  const { summit, hasSea } = SCENES[name];
  const coast: Coast = {
    byLatitude: (latitude) =>
      hasSea ? 0.55 + latitude - centre.latitude + 0.12 * Math.sin(5 * latitude) : 2,
    byLongitude: (longitude) =>
      hasSea ? 1.1 * wrapLongitude(longitude - centre.longitude) * Math.cos(centre.latitude * RADIANS) : 0,
  };
  return generatedGround({ name, summit, coast, seed, cellsPerDegree });
}

export function generatedGround(options: {
  name: string;
  summit: number;
  coast: Coast;
  seed: number;
  cellsPerDegree: number;
}): Ground {
  const { name, summit, coast, seed, cellsPerDegree } = options;
  const { side, values } = generateRelief(seed, cellsPerDegree);
  const inTile = (degrees: number): number => ((Math.floor(degrees * cellsPerDegree) % side) + side) % side;
  return {
    description: `generated terrain "${name}", seed ${seed}`,
    cellsPerDegree,
    async read(area) {
      const { rows, columns } = sizeOf(area, cellsPerDegree);
      const heights = new Int16Array(rows * columns);
      if (summit === 0) return heights;
      const longitudes = Float64Array.from({ length: columns }, (_, column) =>
        wrapLongitude((Math.round(area.west * cellsPerDegree) + column + 0.5) / cellsPerDegree),
      );
      const columnTerms = longitudes.map(coast.byLongitude);
      const tileColumns = Int32Array.from(longitudes, inTile);
      for (let row = 0; row < rows; row++) {
        const latitude = (Math.round(area.north * cellsPerDegree) - row - 0.5) / cellsPerDegree;
        const rowTerm = coast.byLatitude(latitude);
        const tileRow = inTile(latitude) * side;
        for (let column = 0; column < columns; column++) {
          const relief = values[tileRow + tileColumns[column]];
          const inland = rowTerm + columnTerms[column] + RAGGEDNESS * (relief - MEAN_RELIEF);
          if (inland > 0) heights[row * columns + column] = 1 + summit * relief * ease(inland);
        }
      }
      return heights;
    },
  };
}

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
interface Relief {
  side: number;
  values: Float32Array;
}

/** Sums random fields folded at zero, which gives sharp crests. */
function generateRelief(seed: number, cellsPerDegree: number): Relief {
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
