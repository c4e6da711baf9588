/** What the colours and lines of a figure stand for. */
import { type ColourScale, SHADES } from './colours.js';
import { frameOf, outline, sideAxis } from './frame.js';
import { Raster } from './raster.js';
import { type Box, element, INK, type Point, polyline, type Style, text, textWidth } from './svg.js';

/** Room for a colour bar, right of a frame. */
export const COLOUR_BAR_WIDTH = 80;

const ROW_HEIGHT = 18;
const SAMPLE_WIDTH = 24;

/** Stands to the right of `beside`. With `isOpenEnded`, an arrow says that greater values share the last colour. */
export function colourBar(beside: Box, colours: ColourScale, label: string, isOpenEnded = false): string {
  const tip = isOpenEnded ? 9 : 0;
  const box = { x: beside.x + beside.width + 12, y: beside.y + tip, width: 12, height: beside.height - tip };
  const { y } = frameOf(box, [0, 1], colours.span);
  const raster = new Raster(box, colours);
  const step = (colours.span[1] - colours.span[0]) / SHADES;
  for (let shade = 0; shade < SHADES; shade++) {
    const value = colours.span[0] + shade * step;
    raster.rectangle([box.x, y(value)], [box.x + box.width, y(value + step)], value + step / 2);
  }
  const fill = `rgb(${colours.channelsOf(SHADES - 1)})`;
  const arrow = element('path', { d: `M${box.x} ${box.y}l6 -${tip}l6 ${tip}z`, fill, stroke: INK });
  return raster.toSvg() + outline(box) + (isOpenEnded ? arrow : '') + sideAxis('right', box, y, { label });
}

/** A kind of line: its name, and its strokes from the lowest up. */
export interface LineKind {
  label: string;
  strokes: Style[];
}

export function drawLine(points: readonly Point[], { strokes }: LineKind): string {
  return strokes.map((stroke) => polyline(points, stroke)).join('');
}

/** Flows into as many rows as `width` needs. Its height is known before its place. */
export function legend(kinds: LineKind[], width: number): { height: number; at(corner: Point): string } {
  let [x, y] = [0, ROW_HEIGHT / 2];
  const entries = kinds.map((kind) => {
    const length = SAMPLE_WIDTH + 6 + textWidth(kind.label);
    if (x > 0 && x + length > width) [x, y] = [0, y + ROW_HEIGHT];
    const sample = [x, x + SAMPLE_WIDTH].map((end): Point => [end, y]);
    const entry = drawLine(sample, kind) + text([x + SAMPLE_WIDTH + 6, y], kind.label);
    x += length + 20;
    return entry;
  });
  return {
    height: kinds.length > 0 ? y + ROW_HEIGHT / 2 + 4 : 0,
    at: ([left, top]) => element('g', { transform: `translate(${left} ${top})` }, ...entries),
  };
}
