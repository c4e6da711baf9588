/** The shapes of rays on a map. */
import type { MapFrame } from './map-frame.js';
import type { Point } from './svg.js';

/** A footprint without neighbours is drawn this wide, in degrees of latitude. */
const FOOTPRINT = 0.045;

/** In steps to the next ray and the next scan. A cell is a little large, or cracks would open where steps change. */
export const CELL: Point[] = [
  [-0.53, -0.53],
  [0.53, -0.53],
  [0.53, 0.53],
  [-0.53, 0.53],
];
/** A disc leaves the ground between rays to be seen. Its rim sets a pale one off from that. */
export const [DISC, RIM] = [0.39, 0.43].map((radius) =>
  Array.from({ length: 24 }, (_, corner): Point => {
    const angle = (corner * Math.PI) / 12;
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  }),
);

export class Footprints {
  /** About the distance between rays, in CSS pixels. */
  readonly spacing: number;

  constructor(
    map: MapFrame,
    readonly places: Point[],
    private readonly raysPerScan: number,
  ) {
    this.spacing = map.y(0) - map.y(FOOTPRINT);
  }

  /** The corners of `shape`, laid on a ray. */
  cornersOf(at: number, shape: Point[]): Point[] {
    const [x, y] = this.places[at];
    const inScan = this.stepTo(at, this.beside(at, 1), 1) ?? this.stepTo(at, this.beside(at, -1), -1);
    const inTrack = this.stepTo(at, at + this.raysPerScan, 1) ?? this.stepTo(at, at - this.raysPerScan, -1);
    const across = inScan ?? (inTrack ? [-inTrack[1], inTrack[0]] : [this.spacing, 0]);
    const along = inTrack ?? [-across[1], across[0]];
    return shape.map(([a, b]) => [x + a * across[0] + b * along[0], y + a * across[1] + b * along[1]]);
  }

  /** The sides of the cells of `rays` that face a ray outside an area, as one broken line. */
  borderOf(rays: number[], isInside: (at: number) => boolean): Point[] {
    const gap: Point = [Number.NaN, Number.NaN];
    return rays.filter(isInside).flatMap((at) =>
      [-1, 1].flatMap((step) => {
        const side = step / 2;
        const [inScan, inTrack] = [this.beside(at, step), at + step * this.raysPerScan];
        return [
          ...(isInside(inScan)
            ? []
            : [
                ...this.cornersOf(at, [
                  [side, -0.5],
                  [side, 0.5],
                ]),
                gap,
              ]),
          ...(isInside(inTrack)
            ? []
            : [
                ...this.cornersOf(at, [
                  [-0.5, side],
                  [0.5, side],
                ]),
                gap,
              ]),
        ];
      }),
    );
  }

  /** -1 beyond the end of the scan. */
  private beside(at: number, step: number): number {
    const ray = (at % this.raysPerScan) + step;
    return ray >= 0 && ray < this.raysPerScan ? at + step : -1;
  }

  private stepTo(at: number, other: number, sign: number): Point | undefined {
    const [from, to] = [this.places[at], this.places[other]];
    if (!to) return undefined;
    const step: Point = [sign * (to[0] - from[0]), sign * (to[1] - from[1])];
    // A longer one spans a gap in the data, or the map's seam.
    return Math.hypot(...step) < 5 * this.spacing ? step : undefined;
  }
}
