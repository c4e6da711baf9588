/** Builds SVG as text, so that Node and a web worker draw alike. Lengths are CSS pixels, with y downward. */
import { printable } from '../../io/text.js';

export type Point = [x: number, y: number];
export type Style = Record<string, string | number | undefined>;

export interface Size {
  width: number;
  height: number;
}

export interface Box extends Size {
  x: number;
  y: number;
}

export const INK = '#1b1f24';
export const FAINT_INK = '#57606a';
export const FONT_SIZE = 12;

/** Makes any text safe between tags and in quoted attributes. */
function escapeXml(content: string): string {
  return printable(content)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** `children` is markup. Words go through `text`. */
export function element(name: string, attributes: Style | Box, ...children: string[]): string {
  const listed = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${typeof value === 'number' ? rounded(value) : escapeXml(value)}"`);
  return `<${name}${listed.join('')}>${children.join('')}</${name}>`;
}

/** Draws text, centred vertically on `y`. */
export function text([x, y]: Point, content: string, style: Style = {}): string {
  return element('text', { x, y: y + 0.35 * FONT_SIZE, ...style }, escapeXml(content));
}

/** Draws text that reads upward, centred on a point. */
export function uprightText([x, y]: Point, content: string): string {
  const transform = `translate(${rounded(x)} ${rounded(y)}) rotate(-90)`;
  return text([0, 0], content, { transform, 'text-anchor': 'middle' });
}

/** A line through `points`, broken wherever one is NaN. */
export function polyline(points: readonly Point[], style: Style): string {
  let [d, command] = ['', 'M'];
  for (const [x, y] of points) {
    const isGap = !Number.isFinite(x + y);
    if (!isGap) d += `${command}${rounded(x)} ${rounded(y)}`;
    command = isGap ? 'M' : 'L';
  }
  return d && element('path', { d, fill: 'none', 'stroke-linejoin': 'round', ...style });
}

export function segment(from: Point, to: Point, style: Style = { stroke: INK }): string {
  return polyline([from, to], style);
}

/** Draws a ring that is visible on any background. */
export function ring([cx, cy]: Point, r: number): string {
  const circle = (stroke: string, width: number): string =>
    element('circle', { cx, cy, r, fill: 'none', stroke, 'stroke-width': width });
  return circle(INK, 4) + circle('#fff', 2);
}

/** Shows only what lies in `box`. It needs no id, so figures can share a page. */
export function clipped(box: Box, ...children: string[]): string {
  const viewBox = [box.x, box.y, box.width, box.height].map(rounded).join(' ');
  return element('svg', { ...box, viewBox, overflow: 'hidden' }, ...children);
}

/** A whole SVG document on white. `title` is for screen readers. */
export function svgDocument({ width, height }: Size, title: string, ...children: string[]): string {
  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    width,
    height,
    viewBox: `0 0 ${rounded(width)} ${rounded(height)}`,
    role: 'img',
    'aria-label': title,
    // These have the same widths. PNG files are set in the first.
    'font-family': 'Arimo, Arial, Liberation Sans, Helvetica, sans-serif',
    'font-size': FONT_SIZE,
    fill: INK,
  };
  return element('svg', root, element('rect', { width, height, fill: '#fff' }), ...children);
}

export function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}

/** Text cannot be measured here, so these are Arimo's widths in ems, rounded up. Others count as `WIDEST`. */
const WIDTHS: [characters: string, width: number][] = [
  ["'ijl", 0.23],
  [' !,./:;I[\\]ft|', 0.28],
  ['()-`r{}·', 0.34],
  ['"*°', 0.4],
  ['Jcksvxyz^', 0.5],
  ['#$0123456789?L_abdeghnopqu', 0.56],
  ['+<=>~−FTZ', 0.62],
  ['&ABEKPSVXY', 0.67],
  ['CDHNRUw', 0.73],
  ['GOQMm', 0.84],
];
const WIDEST = 1.02;
const WIDTH_OF = new Map(
  WIDTHS.flatMap(([characters, width]) => [...characters].map((each) => [each, width])),
);

/** Where a line may break, from the best place to the worst: a file's name is kept whole if it can be. */
const BREAKS = [/(?<=: )/, /(?<= )/, /(?<=[._-])/, /(?:)/u];

export function textWidth(words: string, size: number = FONT_SIZE): number {
  return size * [...words].reduce((sum, character) => sum + (WIDTH_OF.get(character) ?? WIDEST), 0);
}

/** Returns the first wording that fits in `width`, or else the last. */
export function firstFitting(wordings: string | string[], width: number): string {
  const all = [wordings].flat();
  return all.find((words) => textWidth(words) <= width) ?? all[all.length - 1];
}

/** Breaks text into lines no wider than `width`. */
export function wrapped(words: string, width: number, size: number = FONT_SIZE): string[] {
  const fits = (line: string): boolean => textWidth(line.trimEnd(), size) <= width;
  const pieces = BREAKS.reduce(
    (parts, pattern) => parts.flatMap((part) => (fits(part) ? part : part.split(pattern))),
    [words],
  );
  const lines = [''];
  for (const piece of pieces) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim()).filter(Boolean);
}
