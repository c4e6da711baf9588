/** SVG as text, so that Node and a web worker draw alike. Lengths are CSS pixels, with y downward. */
import { printable } from '../io/text.js';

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

/** Safe between tags and in quoted attributes, whatever a file put into it. */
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

/** Words with their middle at the height `y`. */
export function text([x, y]: Point, content: string, style: Style = {}): string {
  return element('text', { x, y: y + 0.35 * FONT_SIZE, ...style }, escapeXml(content));
}

/** Words that read upward, centred on a point. */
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

/** Marks a place, on any colour. */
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

function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}
