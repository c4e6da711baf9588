/** Draws an audit's grids as maps: of the bottom, with the reported cells marked by their rank, and of precipitation. */
import { interpolateYlGnBu } from 'd3-scale-chromatic';
import { type MapFrame, mapFrame, type Region, regionAround } from '../draw/map/basemap.js';
import { AXIS_HEIGHT, AXIS_WIDTH, heading, headingHeight, notice, spanOf } from '../draw/parts/axes.js';
import { type ColourScale, colourScale } from '../draw/parts/colours.js';
import { colourBar, colourBarWidth, endsPassed } from '../draw/parts/legend.js';
import { PIXEL_RATIO, Raster } from '../draw/parts/raster.js';
import { type Box, clipped, element, type Point, type Size, svgDocument, text } from '../draw/parts/svg.js';
import type { Findings } from './findings.js';
import { type AuditGrid, Cells } from './grid.js';
import { QUANTITIES, type Quantity, valuesOf } from './grid-file.js';

interface Look {
  title: string;
  label: string;
  /** Gives the unit of `label`. */
  factor: number;
  /** The colours reach at least this far, so that nothing looks like much. */
  least: number;
  /** Whether they reach as far below 0. */
  isSigned?: boolean;
}

type Looks = Partial<Record<keyof typeof QUANTITIES, Look>>;

const PERCENT = { label: 'Share of rays (%)', factor: 100 };
const GAIN = { label: 'Mean (m); blue: we see lower', factor: 1, least: 250, isSigned: true };

/** Drawn where any output has the archive's bottom. */
const GAIN_LOOKS: Looks = {
  heightGain: { title: 'Gain over the archive', ...GAIN },
  heightGainInRain: { title: 'Gain over the archive, in rain', ...GAIN },
};

const CLUTTER_LOOKS: Looks = {
  shareSuspect: { title: 'Suspect rays: steep or lone', ...PERCENT, least: 20 },
  rays: { title: 'Sampling', label: 'Rays', factor: 1, least: 10 },
  shareEcho: { title: 'Frequency of echo at the bottom', ...PERCENT, least: 10 },
  powerEcho: {
    title: 'Strength of echo at the bottom',
    label: 'Mean above noise (dB)',
    factor: 1,
    least: 10,
  },
  depthBlindZone: { title: 'Bottom above the surface peak', label: 'Mean (km)', factor: 0.001, least: 2 },
  shareDemCorrected: { title: 'Terrain corrected', ...PERCENT, least: 10 },
};

const PRECIPITATION_LOOKS: Record<string, Look> = {
  precipOccurrence: { title: 'Occurrence', ...PERCENT, least: 10 },
  precipRateConditional: { title: 'Mean rate when it falls', label: 'Rate (mm/h)', factor: 1, least: 1 },
  precipAccumulation: { title: 'Accumulation', label: 'Depth (mm)', factor: 1, least: 1 },
};

const TITLE_HEIGHT = 26;
/** For each map, of two or three side by side. */
const [WIDE, NARROW]: Size[] = [
  { width: 440, height: 270 },
  { width: 330, height: 230 },
];
/** The colours end where this share of the cells lies below, so that one cell cannot darken the rest. */
const SHOWN_SHARE = 0.995;
/** The colours of a difference reach at least this share of those of its two sides. */
const LEAST_DIFFERENCE = 0.1;
const MARK = '#e8112d';
const MAX_MARKS = 10;

interface Panel extends Pick<Look, 'title' | 'label'> {
  /** One for each visited cell. */
  values: Float32Array;
  colours: ColourScale;
}

/** The frame that a figure's maps share, and the grid in cells that are large enough to show in it. */
interface Sheet {
  map: MapFrame;
  grid: AuditGrid;
  isMerged?: boolean;
}

export async function drawAudit(
  grid: AuditGrid,
  findings: Findings,
  title: string,
  subtitle: string,
): Promise<string> {
  const sheet = await sheetFor(grid, WIDE);
  const looks = { ...(grid.totals.gainRays.sum > 0 && GAIN_LOOKS), ...CLUTTER_LOOKS };
  const panels = Object.entries(looks).map(([name, look]) => {
    const values = shownValues(sheet, QUANTITIES[name as keyof Looks], look);
    return { ...look, values, colours: coloursFor(look, values) };
  });
  return drawSheet(sheet, panels, 2, title, subtitle, drawMarks(sheet.map, grid, findings));
}

/** A row for each quantity: ours and, where there is one, the archive's in the same colours, and the difference. */
export async function drawPrecipitation(
  grid: AuditGrid,
  quantities: Record<string, Quantity>,
  title: string,
  subtitle: string,
): Promise<string> {
  const sheet = await sheetFor(grid, NARROW);
  const looks = Object.entries(PRECIPITATION_LOOKS).filter(([name]) => name in quantities);
  const panels = looks.flatMap(([name, look]): Panel[] => {
    const ours = shownValues(sheet, quantities[name], look);
    if (!(`${name}Archive` in quantities))
      return [{ ...look, values: ours, colours: coloursFor(look, ours) }];
    const theirs = shownValues(sheet, quantities[`${name}Archive`], look);
    const colours = coloursFor(look, ours, theirs);
    const change = ours.map((value, row) => value - theirs[row]);
    const changeColours = coloursFor({ least: LEAST_DIFFERENCE * colours.span[1], isSigned: true }, change);
    return [
      { ...look, title: `${look.title}: mainlobe`, values: ours, colours },
      { ...look, title: `${look.title}: archive`, values: theirs, colours },
      { ...look, title: 'Difference; blue: we find more', values: change, colours: changeColours },
    ];
  });
  return drawSheet(sheet, panels, Math.min(3, panels.length), title, subtitle);
}

async function sheetFor(grid: AuditGrid, size: Size): Promise<Sheet> {
  const room: Box = { x: AXIS_WIDTH + 8, y: TITLE_HEIGHT, ...size };
  const map = await mapFrame(room, regionOf(grid));
  const { step, rows } = grid.cells;
  // A pixel would show only one of the smaller cells that lie in it.
  const least = Math.ceil(1 / (PIXEL_RATIO * (map.x(step) - map.x(0))));
  const merged = Array.from({ length: least }, (_, more) => least + more).find((count) => rows % count === 0);
  if (!merged || merged === 1 || grid.visited.length === 0) return { map, grid };
  return { map, grid: grid.mergedInto(new Cells(Number((merged * step).toFixed(10)))), isMerged: true };
}

function drawSheet(
  sheet: Sheet,
  panels: Panel[],
  across: number,
  title: string,
  remark: string,
  marks = '',
): string {
  const { box } = sheet.map;
  const panelWidth = box.x + box.width + Math.max(...panels.map(({ colours }) => colourBarWidth(colours)));
  const panelHeight = TITLE_HEIGHT + box.height + AXIS_HEIGHT + 4;
  const width = across * panelWidth;
  const subtitle = sheet.isMerged ? `${remark} Drawn in cells of ${sheet.grid.cells.step}°.` : remark;
  const top = headingHeight({ width }, title, subtitle);
  const size = { width, height: Math.ceil(top + Math.ceil(panels.length / across) * panelHeight) };
  const drawn = panels.map((panel, index) => {
    const corner = [(index % across) * panelWidth, top + Math.floor(index / across) * panelHeight];
    return element('g', { transform: `translate(${corner.join(' ')})` }, drawPanel(sheet, panel), marks);
  });
  return svgDocument(size, title, heading(size, title, subtitle), ...drawn);
}

function regionOf({ cells, visited }: AuditGrid): Region {
  const [longitudes, latitudes] = [new Set<number>(), new Set<number>()];
  for (const cell of visited) {
    longitudes.add(cells.longitudeOf(cell));
    latitudes.add(cells.latitudeOf(cell));
  }
  const edges = (centres: Set<number>): number[] =>
    [...centres].flatMap((centre) => [centre - cells.step / 2, centre + cells.step / 2]);
  return regionAround(edges(longitudes), edges(latitudes));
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

function shownValues({ grid }: Sheet, quantity: Quantity, { factor }: Look): Float32Array {
  const valueIn = valuesOf(grid, quantity);
  return new Float32Array(grid.visited.length).map((_, row) => factor * valueIn(row));
}

function coloursFor(
  { least, isSigned }: Pick<Look, 'least' | 'isSigned'>,
  ...sides: Float32Array[]
): ColourScale {
  const reaches = sides.map((values) => {
    const sorted = values.filter(Number.isFinite).map(Math.abs).sort();
    return sorted[Math.floor(SHOWN_SHARE * sorted.length)] ?? 0;
  });
  const limit = Math.max(least, ...reaches);
  return isSigned ? colourScale('diverging', [-limit, limit]) : paleToDark(limit);
}

function drawPanel({ map, grid }: Sheet, panel: Panel): string {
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
