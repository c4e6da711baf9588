/** Draws the small symbols that mark single bins or rays, and the hatching that stands for no data. */
import type { LineKind } from './legend.js';
import { type Box, clipped, element, type Point, polyline, rounded } from './svg.js';

/** Each gives the path around a point, for a radius. */
const SHAPES = {
  ring: (x, y, r) => `M${rounded(x - r)} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  cross: (x, y, r) => `M${rounded(x - r)} ${rounded(y - r)}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
} satisfies Record<string, (x: number, y: number, radius: number) => string>;

export interface SymbolKind extends LineKind {
  /** Draws one at each point. The radius is in CSS pixels. */
  draw(points: readonly Point[], radius: number): string;
}

/** A white edge keeps a symbol clear on any colour. */
export function symbolKind(
  label: string,
  shape: keyof typeof SHAPES,
  stroke: string,
  fill = 'none',
): SymbolKind {
  const draw: SymbolKind['draw'] = (points, radius) => {
    const d = points.map(([x, y]) => SHAPES[shape](rounded(x), rounded(y), rounded(radius))).join('');
    const width = Math.min(1.3, 0.45 * radius);
    const style = { d, fill: 'none', 'stroke-linecap': 'round' };
    return (
      d &&
      element('path', { ...style, stroke: '#fff', 'stroke-width': 1.8 * width }) +
        element('path', { ...style, stroke, fill, 'stroke-width': width })
    );
  };
  return {
    label,
    strokes: [],
    sample: ({ x, y, width, height }) => draw([[x + width / 2, y + height / 2]], 3.2),
    draw,
  };
}

/** In CSS pixels. */
const HATCH_SPACING = 5;

export function hatching(box: Box): string {
  const { x, y, width, height } = box;
  const starts = Array.from({ length: (width + height) / HATCH_SPACING }, (_, at) => x + at * HATCH_SPACING);
  const points = starts.flatMap((start): Point[] => [
    [start, y],
    [start - height, y + height],
    [Number.NaN, Number.NaN],
  ]);
  return clipped(box, polyline(points, { stroke: '#a8aeb5', 'stroke-width': 0.7 }));
}
