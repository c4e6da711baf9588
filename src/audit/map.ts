/** Draws an audit's grids as maps, with the reported cells marked by their rank. */
import { interpolateYlGnBu } from 'd3-scale-chromatic';
import { type MapFrame, mapFrame, type Region, regionAround } from '../draw/map/basemap.js';
import { AXIS_HEIGHT, AXIS_WIDTH, heading, headingHeight, notice, spanOf } from '../draw/parts/axes.js';
import { type ColourScale, colourScale } from '../draw/parts/colours.js';
import { colourBar, colourBarWidth, endsPassed } from '../draw/parts/legend.js';
import { Raster } from '../draw/parts/raster.js';
import { type Box, clipped, element, type Point, svgDocument, text } from '../draw/parts/svg.js';
import type { Findings } from './findings.js';
import type { AuditGrid } from './grid.js';
import { QUANTITIES, type QuantityName } from './grid-file.js';

interface Panel {
  name: QuantityName;
  title: string;
  label: string;
  /** Gives the unit of `label`. */
  factor: number;
  /** The colours reach at least this far, so that nothing looks like much. */
  least: number;
  /** Whether they reach as far below 0. */
  isSigned?: boolean;
}

const PERCENT = { label: 'Share of rays (%)', factor: 100 };
const GAIN = { label: 'Mean (m); blue: we see lower', factor: 1, least: 250, isSigned: true };

/** Drawn where any output has the archive's bottom. */
const GAIN_PANELS: Panel[] = [
  { name: 'heightGain', title: 'Gain over the archive', ...GAIN },
  { name: 'heightGainInRain', title: 'Gain over the archive, in rain', ...GAIN },
];

const CLUTTER_PANELS: Panel[] = [
  { name: 'shareSuspect', title: 'Suspect rays: steep or lone', ...PERCENT, least: 20 },
  { name: 'rays', title: 'Sampling', label: 'Rays', factor: 1, least: 10 },
  { name: 'shareEcho', title: 'Frequency of echo at the bottom', ...PERCENT, least: 10 },
  {
    name: 'powerEcho',
    title: 'Strength of echo at the bottom',
    label: 'Mean above noise (dB)',
    factor: 1,
    least: 10,
  },
  {
    name: 'depthBlindZone',
    title: 'Bottom above the surface peak',
    label: 'Mean (km)',
    factor: 0.001,
    least: 2,
  },
  { name: 'shareDemCorrected', title: 'Terrain corrected', ...PERCENT, least: 10 },
];

const TITLE_HEIGHT = 26;
const ROOM: Box = { x: AXIS_WIDTH + 8, y: TITLE_HEIGHT, width: 440, height: 270 };
/** The colours end where this share of the cells lies below, so that one cell cannot darken the rest. */
const SHOWN_SHARE = 0.995;
const MARK = '#e8112d';
const MAX_MARKS = 10;

interface ColouredPanel extends Panel {
  /** One for each visited cell. */
  values: ArrayLike<number> & Iterable<number>;
  colours: ColourScale;
}

export async function drawAudit(
  grid: AuditGrid,
  findings: Findings,
  title: string,
  subtitle: string,
): Promise<string> {
  const map = await mapFrame(ROOM, regionOf(grid));
  const shown = [...(grid.sumOf('gainRays') > 0 ? GAIN_PANELS : []), ...CLUTTER_PANELS].map((panel) =>
    coloured(panel, grid),
  );
  const panelWidth = ROOM.x + ROOM.width + Math.max(...shown.map(({ colours }) => colourBarWidth(colours)));
  const panelHeight = TITLE_HEIGHT + map.box.height + AXIS_HEIGHT + 4;
  const width = 2 * panelWidth;
  const top = headingHeight({ width }, title, subtitle);
  const size = {
    width,
    height: Math.ceil(top + (shown.length / 2) * panelHeight),
  };
  const marks = drawMarks(map, grid, findings);
  const panels = shown.map((panel, index) => {
    const corner = [(index % 2) * panelWidth, top + Math.floor(index / 2) * panelHeight];
    return element('g', { transform: `translate(${corner.join(' ')})` }, drawPanel(map, grid, panel), marks);
  });
  return svgDocument(size, title, heading(size, title, subtitle), ...panels);
}

function regionOf({ cells, visited }: AuditGrid): Region {
  const edges = (centres: number[]): number[] =>
    [...new Set(centres)].flatMap((centre) => [centre - cells.step / 2, centre + cells.step / 2]);
  return regionAround(
    edges(visited.map((cell) => cells.longitudeOf(cell))),
    edges(visited.map((cell) => cells.latitudeOf(cell))),
  );
}

/** The centre of a cell, and half its width and height. */
function placeOf(map: MapFrame, { cells }: AuditGrid, cell: number): [centre: Point, half: Point] {
  const half = cells.step / 2;
  return [
    map.project(cells.longitudeOf(cell), cells.latitudeOf(cell)),
    [map.x(half) - map.x(0), map.y(0) - map.y(half)],
  ];
}

/** Most cells are near 0, and coastlines would be lost on the dark end of the other figures' palettes. */
function paleToDark(limit: number): ColourScale {
  return colourScale((value) => interpolateYlGnBu(value / limit), [0, limit]);
}

function coloured(panel: Panel, grid: AuditGrid): ColouredPanel {
  const values = QUANTITIES[panel.name].of(grid).map((value) => value * panel.factor);
  const sorted = values.filter(Number.isFinite).map(Math.abs).sort();
  const limit = Math.max(panel.least, sorted[Math.floor(SHOWN_SHARE * sorted.length)] ?? 0);
  const colours = panel.isSigned ? colourScale('diverging', [-limit, limit]) : paleToDark(limit);
  return { ...panel, values, colours };
}

function drawPanel(map: MapFrame, grid: AuditGrid, panel: ColouredPanel): string {
  const { values, colours } = panel;
  const raster = new Raster(map.box, colours);
  grid.visited.forEach((cell, at) => {
    const [[x, y], [across, along]] = placeOf(map, grid, cell);
    raster.rectangle([x - across, y - along], [x + across, y + along], values[at]);
  });
  return [
    text([map.box.x, TITLE_HEIGHT - 11], panel.title, { 'font-weight': 700 }),
    map.ground,
    raster.toSvg(),
    map.overlay,
    values.length === 0 ? notice(map.box, 'No ray holds data') : '',
    colourBar(map.box, colours, panel.label, endsPassed(colours, spanOf(values))),
  ].join('');
}

/** A frame round each of the worst cells, and its rank where that covers no better one. */
function drawMarks(map: MapFrame, grid: AuditGrid, { cells }: Findings): string {
  const labelled: Point[] = [];
  const [frames, labels]: string[][] = [[], []];
  cells.slice(0, MAX_MARKS).forEach(({ cell }, index) => {
    const [[x, y], half] = placeOf(map, grid, cell);
    const [across, along] = half.map((length) => Math.max(3, length));
    const box = { x: x - across, y: y - along, width: 2 * across, height: 2 * along, fill: 'none' };
    frames.push(element('rect', { ...box, stroke: '#fff', 'stroke-width': 3 }));
    frames.push(element('rect', { ...box, stroke: MARK, 'stroke-width': 1.5 }));
    const at: Point = [x, along < 9 ? y - along - 8 : y];
    if (labelled.some((other) => Math.hypot(other[0] - at[0], other[1] - at[1]) < 14)) return;
    labelled.push(at);
    const style = { 'text-anchor': 'middle', 'font-weight': 700, 'stroke-linejoin': 'round' };
    labels.push(text(at, `${index + 1}`, { ...style, stroke: '#fff', 'stroke-width': 3 }));
    labels.push(text(at, `${index + 1}`, { ...style, fill: MARK }));
  });
  return clipped(map.box, ...frames, ...labels);
}
