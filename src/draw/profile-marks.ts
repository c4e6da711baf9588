/** The heights that the routine found, as lines across a profile with their labels at its right. */
import type { Frame, Span } from './frame.js';
import type { DrawnRay } from './rays.js';
import { element, FAINT_INK, FONT_SIZE, type Point, polyline, segment, text } from './svg.js';

const LABEL_HEIGHT = 15;
/** A figure this wide has room for the paper's symbols beside the names. */
const WIDE = 520;

interface Mark {
  bin: number;
  name: string;
  /** Of the paper's h. */
  subscript?: string;
  colour: string;
  isAnswer?: boolean;
}

/** Room for the labels in a figure of this width. */
export function marksWidth(figureWidth: number): number {
  return figureWidth >= WIDE ? 156 : 118;
}

/** The frame's `y` takes bins. */
export function markHeights(ray: DrawnRay, { box, y }: Frame, figureWidth: number): string {
  const marks: Mark[] = [
    { bin: ray.binUpperBound, name: 'Upper bound', subscript: 'UB', colour: FAINT_INK },
    { bin: ray.binClutterFreeBottom, name: 'Bottom', colour: '#000', isAnswer: true },
    { bin: ray.archiveBottom, name: 'Archive', colour: '#d92b10' },
    { bin: ray.trueBottom, name: 'Truth', colour: '#d92b10' },
    { bin: ray.bin10dB, name: 'Search start', subscript: '10dB', colour: FAINT_INK },
    { bin: ray.binFlatTop, name: 'Flat top', subscript: 'MLCTflat', colour: FAINT_INK },
    { bin: ray.binSurfacePeak, name: 'Surface peak', subscript: 'surf', colour: '#8c5a14' },
  ];
  const shown = marks
    .filter(({ bin }) => y(bin) >= box.y && y(bin) <= box.y + box.height)
    .sort((a, b) => a.bin - b.bin);
  const places = spreadOut(
    shown.map(({ bin }) => y(bin)),
    [box.y + 1.5 * LABEL_HEIGHT, box.y + box.height - 0.4 * LABEL_HEIGHT],
  );
  const [edge, right] = [box.x + box.width, figureWidth - 6];
  const drawn = shown.map(({ bin, name, subscript, colour, isAnswer }, index) => {
    const start: Point = [edge, y(bin)];
    const style = {
      y: places[index] + 0.35 * FONT_SIZE,
      fill: colour,
      'font-weight': isAnswer ? 700 : undefined,
    };
    const symbol =
      subscript && figureWidth >= WIDE ? `, h${element('tspan', { dy: 2, 'font-size': 9 }, subscript)}` : '';
    const line = isAnswer
      ? { 'stroke-width': 1.5 }
      : { 'stroke-dasharray': subscript ? '1 3' : '5 3', 'stroke-width': subscript ? 0.8 : 1.2 };
    return (
      segment([box.x, y(bin)], start, { stroke: colour, ...line }) +
      polyline([start, [edge + 12, places[index]]], { stroke: colour, 'stroke-width': 0.8 }) +
      element('text', { x: edge + 15, ...style }, name, symbol) +
      element('text', { x: right, ...style, 'text-anchor': 'end' }, String(bin))
    );
  });
  // The bottom is drawn first, so that the dashes of a mark that shares its bin show on it.
  const answer = drawn.splice(
    shown.findIndex(({ isAnswer }) => isAnswer),
    1,
  );
  const unit = text([right, places[0] - LABEL_HEIGHT], 'bin', { 'text-anchor': 'end', fill: FAINT_INK });
  return [unit, ...answer, ...drawn].join('');
}

/** Moves ascending places apart until labels fit between them, keeping each crowd centred and all within limits. */
function spreadOut(wanted: number[], [top, limit]: Span): number[] {
  // Less the room of the labels before it, each place has only to be no less than the last: pool those that are.
  const pools: { sum: number; count: number }[] = [];
  wanted.forEach((place, index) => {
    const pool = { sum: place - index * LABEL_HEIGHT, count: 1 };
    for (
      let last = pools.at(-1);
      last && last.sum / last.count > pool.sum / pool.count;
      last = pools.at(-1)
    ) {
      pool.sum += last.sum;
      pool.count += last.count;
      pools.pop();
    }
    pools.push(pool);
  });
  const highest = limit - (wanted.length - 1) * LABEL_HEIGHT;
  return pools
    .flatMap(({ sum, count }) => new Array<number>(count).fill(Math.min(highest, Math.max(top, sum / count))))
    .map((place, index) => place + index * LABEL_HEIGHT);
}
