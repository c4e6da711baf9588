import {
  AXIS_HEIGHT,
  AXIS_WIDTH,
  bottomAxis,
  frameOf,
  HEADING_HEIGHT,
  heading,
  outline,
  sideAxis,
} from '../../src/draw/parts/axes.js';
import { element, INK, type Point, polyline, svgDocument, text } from '../../src/draw/parts/svg.js';
import type { RunOptions } from '../../src/pipeline/options.js';
import { defaultParameters } from '../../src/routine/parameters.js';

/** What one panel scores, given the options of a run. */
export interface Panel {
  title: string;
  score(options: RunOptions): Promise<{ leak: number; waste: number }>;
}

const MARGINS = [-3, 0, defaultParameters.clutterMargin, 6, 9, 15];
const SIZE = { width: 900, height: 380 };
const [FOOTPRINT, PAPER] = ['#0b6bb8', '#c4500a'];

/** Leak against waste as `clutterMargin` varies, with the paper's method as a point. One panel a trial. */
export async function marginFigure(trials: Panel[]): Promise<string> {
  const title = 'Leak against waste';
  const panels: string[] = [];
  for (const [index, trial] of trials.entries()) {
    panels.push(await panel(trial, (index * SIZE.width) / trials.length, SIZE.width / trials.length));
  }
  const subtitle = 'The footprint method by its clutterMargin in dB. The filled point is the default.';
  return svgDocument(SIZE, title, heading(SIZE, title, subtitle), ...panels);
}

async function panel({ title, score }: Panel, left: number, width: number): Promise<string> {
  const paper = await score({});
  const curve = [];
  for (const clutterMargin of MARGINS)
    curve.push(await score({ method: 'footprint', parameters: { clutterMargin } }));
  const top = HEADING_HEIGHT + 24;
  const box = {
    x: left + AXIS_WIDTH + 10,
    y: top,
    width: width - AXIS_WIDTH - 30,
    height: SIZE.height - top - AXIS_HEIGHT,
  };
  const [wastes, leaks] = [
    [paper, ...curve].map(({ waste }) => waste),
    [paper, ...curve].map(({ leak }) => leak),
  ];
  const [least, most] = [Math.min(...wastes), Math.max(...wastes)];
  // Labels stand to the upper right of their points, and need a share of the frame whatever its scale.
  const { x, y } = frameOf(
    box,
    [least - 0.06 * (most - least), most + 0.16 * (most - least)],
    [0, 1.15 * Math.max(...leaks)],
  );
  const place = ({ waste, leak }: typeof paper): Point => [x(waste), y(leak)];
  const mark = ([cx, cy]: Point, label: string, stroke: string, isFilled: boolean): string =>
    element('circle', { cx, cy, r: 4, stroke, fill: isFilled ? stroke : 'white' }) +
    text([cx + 5, cy - 11], label, { fill: stroke });
  return [
    text([box.x, top - 12], title, { fill: INK, 'font-weight': 700 }),
    outline(box),
    bottomAxis(box, x, { label: 'Waste (m)' }),
    sideAxis('left', box, y, { label: 'Leak (%)' }),
    polyline(curve.map(place), { stroke: FOOTPRINT }),
    ...curve.map((scores, index) =>
      mark(place(scores), `${MARGINS[index]}`, FOOTPRINT, MARGINS[index] === defaultParameters.clutterMargin),
    ),
    mark(place(paper), 'paper', PAPER, true),
  ].join('');
}
