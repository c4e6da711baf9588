import { type ScaleLinear, scaleLinear } from 'd3-scale';
import {
  type Box,
  element,
  FAINT_INK,
  INK,
  type Point,
  type Size,
  segment,
  shortened,
  text,
  textWidth,
  uprightText,
} from './svg.js';

export type Scale = ScaleLinear<number, number>;
export type Span = [from: number, to: number];

/** The area that holds the data, and the scales from data to the page. */
export interface Frame {
  box: Box;
  x: Scale;
  y: Scale;
}

export interface AxisOptions {
  /** With its unit. */
  label: string;
  /** Ticks at whole numbers only, for counts and indices. */
  isWhole?: boolean;
  /** In place of the round values that the scale chooses. */
  ticks?: number[];
  /** `plain` writes a number with as many decimals as the ticks need. */
  format?: (value: number, plain: (value: number) => string) => string;
}

/** Room for an axis with its label, and for a heading. */
export const AXIS_WIDTH = 56;
export const AXIS_HEIGHT = 42;
export const HEADING_HEIGHT = 46;

const TICK = 4;

/** `xSpan` runs left to right and `ySpan` bottom to top. */
export function frameOf(box: Box, xSpan: Span, ySpan: Span): Frame {
  return {
    box,
    x: scaleLinear(xSpan, [box.x, box.x + box.width]),
    y: scaleLinear(ySpan, [box.y + box.height, box.y]),
  };
}

/** The least and the greatest of the values that are finite. Nothing if none is. */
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
  const y = box.y + box.height;
  const centred = { 'text-anchor': 'middle' };
  const ticks = ticksOf(scale, box.width / 80, options).map(
    ([x, label]) => segment([x, y], [x, y + TICK]) + text([x, y + 13], label, centred),
  );
  return ticks.join('') + text([box.x + box.width / 2, y + 31], options.label, centred);
}

export function sideAxis(side: 'left' | 'right', box: Box, scale: Scale, options: AxisOptions): string {
  const [x, outward] = side === 'left' ? [box.x, -1] : [box.x + box.width, 1];
  const anchor = { 'text-anchor': side === 'left' ? 'end' : 'start' };
  const labels = ticksOf(scale, box.height / 62, options);
  const ticks = labels.map(
    ([y, label]) => segment([x, y], [x + outward * TICK, y]) + text([x + outward * 7, y], label, anchor),
  );
  const gap = 20 + Math.max(10, ...labels.map(([, label]) => textWidth(label)));
  return ticks.join('') + uprightText([x + outward * gap, box.y + box.height / 2], options.label);
}

/** A title and a line under it, at the top of the figure. */
export function heading({ width }: Size, title: string, subtitle = ''): string {
  const [x, room] = [10, width - 20];
  return (
    text([x, 14], shortened(title, room, 15), { 'font-size': 14, 'font-weight': 700 }) +
    // With room to spare, for a reader whose machine sets it in a wider font.
    text([x, 32], shortened(subtitle, 0.92 * room), { fill: FAINT_INK })
  );
}

/** Stands in an empty frame. */
export function notice(box: Box, words: string): string {
  const middle: Point = [box.x + box.width / 2, box.y + box.height / 2];
  return text(middle, words, { 'text-anchor': 'middle', 'font-size': 14, fill: FAINT_INK });
}

function ticksOf(scale: Scale, room: number, options: AxisOptions): [place: number, label: string][] {
  const count = Math.max(4, room);
  const plain = options.isWhole ? String : scale.tickFormat(count, 'f');
  return (options.ticks ?? scale.ticks(count))
    .filter((value) => !options.isWhole || Number.isInteger(value))
    .map((value) => [scale(value), options.format?.(value, plain) ?? plain(value)]);
}
