/** The heights that a cross-section draws as lines. */
import type { LineKind } from './keys.js';
import type { DrawnRay, RayIndex } from './rays.js';
import type { Style } from './svg.js';

export interface HeightLine extends LineKind {
  /** In metres above the ellipsoid, or NaN where the file has no such height. */
  heightOf(ray: DrawnRay): number;
}

/** A white edge keeps a line clear on any colour. */
function cased(stroke: string, width: number): Style[] {
  return [
    { stroke: '#fff', 'stroke-width': width + 1.4 },
    { stroke, 'stroke-width': width },
  ];
}

/** The upright line through a chosen ray. Its colours show between the dashes. */
export function markOf({ scan, ray }: RayIndex): LineKind {
  const strokes = cased('#000', 1).map((stroke) => ({ ...stroke, 'stroke-dasharray': '4 4' }));
  return { label: `Scan ${scan}, ray ${ray}`, strokes };
}

const reference = [{ stroke: '#ff3b1f', 'stroke-width': 1.2 }];

/** From the lowest layer up. */
export const LINES: HeightLine[] = [
  { label: 'Terrain', strokes: cased('#8c5a14', 1.3), heightOf: (ray) => ray.heightTerrain },
  {
    label: 'Clutter-free bottom',
    strokes: cased('#000', 2.4),
    heightOf: (ray) => ray.heightClutterFreeBottom,
  },
  { label: "Archive's bottom", strokes: reference, heightOf: (ray) => ray.heightOf(ray.archiveBottom) },
  { label: 'True bottom (simulated)', strokes: reference, heightOf: (ray) => ray.heightOf(ray.trueBottom) },
];
