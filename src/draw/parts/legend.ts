/** Draws colour bars and legends. */
import { scaleLinear, scaleLog } from 'd3-scale';
import { type AxisOptions, outline, type Span, sideAxis } from './axes.js';
import { type ColourScale, SHADES } from './colours.js';
import { Raster } from './raster.js';
import { type Box, element, INK, type Point, polyline, type Style, text, textWidth, wrapped } from './svg.js';

/** Room for a colour bar with labels of up to four digits, right of a frame. */
const COLOUR_BAR_WIDTH = 82;

const ROW_HEIGHT = 16;
const SAMPLE_WIDTH = 22;
const TIP = 9;

/** The ends of a colour scale that values lie beyond. `true` is the upper one. */
type OpenEnds = boolean | { below: boolean; above: boolean };

export function endsPassed({ span }: ColourScale, [least, most]: Span = span): OpenEnds {
  return { below: least < span[0], above: most > span[1] };
}

export function colourBarWidth({ span }: ColourScale): number {
  const labels = span.map(scaleLinear(span, span).tickFormat(8, 'f'));
  return COLOUR_BAR_WIDTH + Math.max(0, ...labels.map((label) => textWidth(label) - textWidth('0000')));
}

/** The bar is drawn to the right of `beside`. An arrow at an open end says that the values beyond it share its colour. */
export function colourBar(
  beside: Box,
  colours: ColourScale,
  label: AxisOptions['label'],
  ends: OpenEnds = false,
): string {
  const { below, above } = typeof ends === 'boolean' ? { below: false, above: ends } : ends;
  const [top, bottom] = [beside.y + (above ? TIP : 0), beside.y + beside.height - (below ? TIP : 0)];
  const box = { x: beside.x + beside.width + 12, y: top, width: 12, height: bottom - top };
  const y = (colours.isLog ? scaleLog : scaleLinear)(colours.span, [bottom, top]);
  const raster = new Raster(box, colours);
  const step = box.height / SHADES;
  for (let shade = 0; shade < SHADES; shade++) {
    const place = top + shade * step;
    raster.rectangle([box.x, place], [box.x + box.width, place + step], y.invert(place + step / 2));
  }
  const arrow = (base: number, tip: number, shade: number): string =>
    element('path', {
      d: `M${box.x} ${base}l6 ${tip}l6 ${-tip}z`,
      fill: `rgb(${colours.channelsOf(shade)})`,
      stroke: INK,
    });
  return [
    raster.toSvg(),
    outline(box),
    above ? arrow(top, -TIP, SHADES - 1) : '',
    below ? arrow(bottom, TIP, 0) : '',
    sideAxis('right', box, y, { label, ...(colours.isLog && logTicks(colours.span)) }),
  ].join('');
}

/** Ticks at 1, 2 and 5 times the powers of ten. A span with too few of those keeps the scale's own. */
function logTicks(span: Span): Omit<AxisOptions, 'label'> {
  const all = scaleLog(span, span).ticks();
  const round = all.filter((value) => /^[125]e/.test(value.toExponential()));
  return { ticks: round.length > 2 ? round : all, format: String };
}

/** A kind of line: its name, and its strokes from the lowest up. */
export interface LineKind {
  label: string;
  strokes: Style[];
  /** Draws its sample in a legend, if that is no line. */
  sample?(box: Box): string;
}

/** A legend's entry for an area of one colour. */
export function swatch(label: string, colour: string): LineKind {
  return { label, strokes: [{ stroke: colour, 'stroke-width': 11 }] };
}

/** Over narrow cells lines would hide the colours, so they get thinner. `cellWidth` is in CSS pixels. */
export function thinned(line: LineKind, cellWidth: number): LineKind {
  const share = Math.max(0.4, Math.min(1, cellWidth / 7));
  const strokes = line.strokes.map((stroke) => ({
    ...stroke,
    'stroke-width': share * Number(stroke['stroke-width']),
  }));
  return { ...line, strokes };
}

export function drawLine(points: readonly Point[], { strokes }: LineKind): string {
  return strokes.map((stroke) => polyline(points, stroke)).join('');
}

/** Lays the entries out in rows of `width`. The caller reads the height, and then draws them with `at`. */
export function legend(kinds: LineKind[], width: number): { height: number; at(corner: Point): string } {
  const indent = SAMPLE_WIDTH + 5;
  let [x, y] = [0, ROW_HEIGHT / 2];
  const entries = kinds.map((kind) => {
    const length = indent + textWidth(kind.label);
    if (x > 0 && x + length > width) [x, y] = [0, y + ROW_HEIGHT];
    const sample =
      kind.sample?.({ x, y: y - 5.5, width: SAMPLE_WIDTH, height: 11 }) ??
      drawLine(
        [
          [x, y],
          [x + SAMPLE_WIDTH, y],
        ],
        kind,
      );
    const lines = wrapped(kind.label, width - indent).map((words, line) =>
      text([x + indent, y + line * ROW_HEIGHT], words),
    );
    [x, y] = [x + length + 14, y + (lines.length - 1) * ROW_HEIGHT];
    return sample + lines.join('');
  });
  return {
    height: kinds.length > 0 ? y + ROW_HEIGHT / 2 + 4 : 0,
    at: ([left, top]) => element('g', { transform: `translate(${left} ${top})` }, ...entries),
  };
}
