/** Draws a figure's frame, axes and heading. */
import { type ScaleContinuousNumeric, scaleLinear } from 'd3-scale';
import {
  type Box,
  element,
  FAINT_INK,
  firstFitting,
  INK,
  type Point,
  type Size,
  type Style,
  segment,
  text,
  textWidth,
  uprightText,
  wrapped,
} from './svg.js';

export type Scale = ScaleContinuousNumeric<number, number>;
export type Span = [from: number, to: number];

/** The area that holds the data, and the scales from data to the page. */
export interface Frame {
  box: Box;
  x: Scale;
  y: Scale;
}

export interface AxisOptions {
  /** It includes the unit. Of several wordings, the first that fits is used. */
  label: string | string[];
  /** Ticks at whole numbers only, for counts and indices. */
  isWhole?: boolean;
  /** These replace the round values that the scale chooses. */
  ticks?: number[];
  /** `plain` writes a number with as many decimals as the ticks need. */
  format?: (value: number, plain: (value: number) => string) => string;
}

/** Room for an axis with its label, and for a heading of two lines. */
export const AXIS_WIDTH = 56;
export const AXIS_HEIGHT = 42;
export const HEADING_HEIGHT = 46;

export const HEIGHT_LABEL = ['Height above the ellipsoid (km)', 'Height (km)'];

const TICK = 4;
/** An axis's label may be this much longer than the axis. */
const OVERHANG = 24;
const [TITLE_SIZE, LINE_HEIGHT, MARGIN] = [14, 16, 10];

/** `xSpan` runs left to right and `ySpan` bottom to top. */
export function frameOf(box: Box, xSpan: Span, ySpan: Span): Frame {
  return {
    box,
    x: scaleLinear(xSpan, [box.x, box.x + box.width]),
    y: scaleLinear(ySpan, [box.y + box.height, box.y]),
  };
}

/** Returns the least and the greatest finite value, if there is any. */
export function spanOf(values: Iterable<number>): Span | undefined {
  let [least, most] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return least <= most ? [least, most] : undefined;
}

export function outline(box: Box): string {
  return element('rect', { ...box, fill: 'none', stroke: INK });
}

export function bottomAxis(box: Box, scale: Scale, options: AxisOptions): string {
  return horizontalAxis(box.y + box.height, 1, box, scale, options);
}

export function topAxis(box: Box, scale: Scale, options: AxisOptions): string {
  return horizontalAxis(box.y, -1, box, scale, options);
}

function horizontalAxis(y: number, outward: number, box: Box, scale: Scale, options: AxisOptions): string {
  const centred = { 'text-anchor': 'middle' };
  const all = ticksOf(scale, box.width / 80, options);
  const widest = Math.max(0, ...all.map(([, label]) => textWidth(label)));
  const labelEvery = all.length > 1 ? Math.ceil((widest + 6) / (all[1][0] - all[0][0])) : 1;
  const ticks = all.map(
    ([x, label], index) =>
      segment([x, y], [x, y + outward * TICK]) +
      (index % labelEvery === 0 ? text([x, y + outward * 13], label, centred) : ''),
  );
  const label = firstFitting(options.label, box.width + OVERHANG);
  return ticks.join('') + text([box.x + box.width / 2, y + outward * 30], label, centred);
}

export function sideAxis(side: 'left' | 'right', box: Box, scale: Scale, options: AxisOptions): string {
  const [x, outward] = side === 'left' ? [box.x, -1] : [box.x + box.width, 1];
  const anchor = { 'text-anchor': side === 'left' ? 'end' : 'start' };
  const labels = ticksOf(scale, box.height / 62, options);
  const labelEvery = labels.length > 1 ? Math.ceil(LINE_HEIGHT / Math.abs(labels[1][0] - labels[0][0])) : 1;
  const ticks = labels.map(
    ([y, label], index) =>
      segment([x, y], [x + outward * TICK, y]) +
      (index % labelEvery === 0 ? text([x + outward * 7, y], label, anchor) : ''),
  );
  const gap = 20 + Math.max(10, ...labels.map(([, label]) => textWidth(label)));
  const label = firstFitting(options.label, box.height + OVERHANG);
  return ticks.join('') + uprightText([x + outward * gap, box.y + box.height / 2], label);
}

/** Draws the title and subtitle at the top of the figure, on as many lines as they need. */
export function heading({ width }: Pick<Size, 'width'>, title: string, subtitle = ''): string {
  return headingLines(width, title, subtitle)
    .map(([words, style], line) => text([MARGIN, 14 + line * LINE_HEIGHT], words, style))
    .join('');
}

export function headingHeight({ width }: Pick<Size, 'width'>, title: string, subtitle = ''): number {
  return HEADING_HEIGHT + LINE_HEIGHT * (headingLines(width, title, subtitle).length - 2);
}

function headingLines(width: number, title: string, subtitle: string): [string, Style][] {
  const room = width - 2 * MARGIN;
  const bold = { 'font-size': TITLE_SIZE, 'font-weight': 700 };
  return [
    // Bold letters are up to a tenth wider.
    ...wrapped(title, room, 1.1 * TITLE_SIZE).map((words): [string, Style] => [words, bold]),
    ...wrapped(subtitle, room).map((words): [string, Style] => [words, { fill: FAINT_INK }]),
  ];
}

/** Draws a message in the middle of an empty frame. */
export function notice(box: Box, words: string): string {
  const middle: Point = [box.x + box.width / 2, box.y + box.height / 2];
  return text(middle, words, { 'text-anchor': 'middle', fill: FAINT_INK });
}

function ticksOf(scale: Scale, room: number, options: AxisOptions): [place: number, label: string][] {
  const count = Math.max(4, room);
  const plain = options.isWhole ? String : scale.tickFormat(count, 'f');
  return (options.ticks ?? scale.ticks(count))
    .filter((value) => !options.isWhole || Number.isInteger(value))
    .map((value) => [scale(value), options.format?.(value, plain) ?? plain(value)]);
}
