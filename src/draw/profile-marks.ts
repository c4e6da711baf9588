/** The heights that the routine found, as labelled lines across a profile. */
import type { Frame, Span } from './frame.js';
import type { DrawnRay } from './rays.js';
import { element, FAINT_INK, FONT_SIZE, type Point, polyline, segment, text } from './svg.js';

/** Room for the labels, at the right of the frame. */
export const MARK_WIDTH = 106;

const LABEL_HEIGHT = 16;

interface Mark {
  bin: number;
  name: string;
  subscript?: string;
  colour: string;
  isAnswer?: boolean;
}

export function markHeights(ray: DrawnRay, { box, y }: Frame): string {
  const marks: Mark[] = [
    { bin: ray.binUpperBound, name: 'h', subscript: 'UB', colour: '#0072b2' },
    { bin: ray.binClutterFreeBottom, name: 'Bottom', colour: '#c8102e', isAnswer: true },
    { bin: ray.archiveBottom, name: 'Archive', colour: FAINT_INK },
    { bin: ray.trueBottom, name: 'Truth', colour: FAINT_INK },
    { bin: ray.bin10dB, name: 'h', subscript: '10dB', colour: '#007a5a' },
    { bin: ray.binFlatTop, name: 'h', subscript: 'MLCTflat', colour: '#8a4fa8' },
    { bin: ray.binSurfacePeak, name: 'h', subscript: 'surf', colour: '#8c5a14' },
  ];
  const shown = marks
    .filter(({ bin }) => y(bin) >= box.y && y(bin) <= box.y + box.height)
    .sort((a, b) => a.bin - b.bin);
  const places = spreadOut(
    shown.map(({ bin }) => y(bin)),
    [box.y + 1.6 * LABEL_HEIGHT, box.y + box.height - 0.7 * LABEL_HEIGHT],
  );
  const right = box.x + box.width;
  const bend = right - MARK_WIDTH;
  const drawn = shown.map(({ bin, name, subscript, colour, isAnswer }, index) => {
    const start: Point = [bend, y(bin)];
    const style = { fill: colour, 'font-weight': isAnswer ? 700 : undefined };
    const baseline = places[index] + 0.3 * FONT_SIZE;
    const lowered = subscript ? element('tspan', { dy: 3, 'font-size': 9.5 }, subscript) : '';
    const line = isAnswer ? { 'stroke-width': 1.5 } : { 'stroke-dasharray': '2 2' };
    return (
      segment([box.x, y(bin)], start, { stroke: colour, ...line }) +
      polyline([start, [bend + 18, places[index]]], { stroke: colour, 'stroke-width': 0.8 }) +
      element('text', { x: bend + 21, y: baseline, ...style }, name, lowered) +
      element('text', { x: right - 5, y: baseline, 'text-anchor': 'end', ...style }, String(bin))
    );
  });
  // The bottom is drawn last, over any mark that shares its bin.
  const answer = drawn.splice(
    shown.findIndex(({ isAnswer }) => isAnswer),
    1,
  );
  const unit = text([right - 5, places[0] - LABEL_HEIGHT], 'bin', { 'text-anchor': 'end', fill: FAINT_INK });
  return [unit, ...drawn, ...answer].join('');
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
