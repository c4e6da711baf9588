/** The heights that a cross-section draws as lines. */
import type { LineKind } from './keys.js';
import type { DrawnRay } from './rays.js';
import { INK } from './svg.js';

export interface HeightLine extends LineKind {
  /** In metres above the ellipsoid, or NaN where the file has no such height. */
  heightOf(ray: DrawnRay): number;
}

const casing = { stroke: INK, 'stroke-width': 3.6 };
const reference = [{ stroke: '#ff6a2b', 'stroke-width': 1.2 }];

/** Over narrow columns the lines would hide the echo, so they get thinner. `columnWidth` is in CSS pixels. */
export function thinned(line: HeightLine, columnWidth: number): HeightLine {
  const share = Math.max(0.4, Math.min(1, columnWidth / 4));
  const strokes = line.strokes.map((stroke) => ({
    ...stroke,
    'stroke-width': share * Number(stroke['stroke-width']),
  }));
  return { ...line, strokes };
}

/** From the lowest layer up. */
export const LINES: HeightLine[] = [
  {
    label: 'Terrain',
    strokes: [{ stroke: '#000', 'stroke-width': 1.3 }],
    heightOf: (ray) => ray.terrainHeight,
  },
  {
    label: 'Clutter-free bottom',
    strokes: [casing, { stroke: '#fff', 'stroke-width': 2.2 }],
    heightOf: (ray) => ray.heightClutterFreeBottom,
  },
  { label: "Archive's bottom", strokes: reference, heightOf: (ray) => ray.heightOf(ray.archiveBottom) },
  { label: 'True bottom (simulated)', strokes: reference, heightOf: (ray) => ray.heightOf(ray.trueBottom) },
];
