/** Draws a vertical cross-section of the swath, along the track or across it. */
import { type EchoUnit, echoUnit, type Figure, type FigureOptions, layOut } from './figure.js';
import {
  bottomAxis,
  frameOf,
  HEIGHT_LABEL,
  notice,
  outline,
  type Span,
  sideAxis,
  spanOf,
} from './parts/axes.js';
import { type ColourScale, colourScale, rainAndGround } from './parts/colours.js';
import {
  colourBar,
  colourBarWidth,
  drawLine,
  endsPassed,
  type LineKind,
  swatch,
  thinned,
} from './parts/legend.js';
import { Raster } from './parts/raster.js';
import { clipped, element, type Point, type Style } from './parts/svg.js';
import { type DrawnRay, describePlace, kilometresBetween, type RayIndex } from './rays.js';

/** Shown above the highest bottom, and at most and at least below the lowest ground, in metres. */
const [ABOVE, MOST_BELOW, LEAST_BELOW] = [3500, 600, 150];

const BLANK = '#d4d4d4';

/** `rays` are evenly spaced in `along`, and there is at least one. */
export function drawSection(
  rays: DrawnRay[],
  along: keyof RayIndex,
  options: FigureOptions,
  marked?: RayIndex,
): Figure {
  const unit = echoUnit(options);
  const present = rays.filter((ray) => !ray.isMissing);
  const lines = LINES.filter((line) => present.some((ray) => Number.isFinite(line.heightOf(ray))));
  const [floor, ceiling] = heightsShown(present);
  const columns = present.map((ray) => cellsOf(ray, unit, [floor, ceiling]));
  const values = columns.flatMap((cells) => cells.map(({ value }) => value));
  const colours = coloursOf(unit, spanOf(values), options.range);
  const hasBlank = present.length < rays.length || values.some(Number.isNaN);
  const step = rays.length > 1 ? rays[1][along] - rays[0][along] : 1;
  const start = rays[0][along] - step / 2;
  const end = start + step * rays.length;
  const isShown = (index: RayIndex): boolean => index[along] >= start && index[along] <= end;
  const marks = marked && isShown(marked) ? [marked] : [];
  const { room: box, finish } = layOut(options, {
    title:
      along === 'ray'
        ? `Across the track at scan ${rays[0].scan}`
        : `Along the track at ray ${rays[0].ray}${step > 1 ? `, one scan in ${step}` : ''}`,
    keys: [...lines, ...marks.map(markOf), ...(hasBlank ? [swatch('No data', BLANK)] : [])],
    right: colourBarWidth(colours),
  });
  const { x, y } = frameOf(box, [start, end], [floor / 1000, ceiling / 1000]);
  const sides = (ray: DrawnRay): number[] => [x(ray[along] - step / 2), x(ray[along] + step / 2)];
  const uprightAt = (index: RayIndex): [Point, Point] => [
    [x(index[along]), box.y],
    [x(index[along]), box.y + box.height],
  ];

  const raster = new Raster(box, colours);
  present.forEach((ray, column) => {
    const [left, right] = sides(ray);
    for (const { top, bottom, value } of columns[column])
      raster.rectangle([left, y(top / 1000)], [right, y(bottom / 1000)], value);
  });
  // Lines go in steps, as the cells do, so that a ray between two missing ones still shows.
  const steps = (line: HeightLine): Point[] =>
    rays.flatMap((ray) =>
      sides(ray).map((side): Point => [side, ray.isMissing ? Number.NaN : y(line.heightOf(ray) / 1000)]),
    );
  return {
    svg: finish(
      box,
      element('rect', { ...box, fill: BLANK }),
      present.length > 0 ? raster.toSvg() : notice(box, 'These rays hold no data'),
      ...marks.map((index) => drawLine(uprightAt(index), markOf(index))),
      clipped(box, ...lines.map((line) => drawLine(steps(line), thinned(line, box.width / rays.length)))),
      outline(box),
      bottomAxis(box, x, { label: axisLabel(rays, along, step), isWhole: true }),
      sideAxis('left', box, y, { label: HEIGHT_LABEL }),
      colourBar(box, colours, unit.label, endsPassed(colours, spanOf(values))),
    ),
    rayAt([across, down]) {
      const found = rays[Math.floor((x.invert(across) - start) / step)];
      return found && down >= box.y && down <= box.y + box.height
        ? { scan: found.scan, ray: found.ray }
        : undefined;
    },
    placeOf: (index) => (isShown(index) ? uprightAt(index) : undefined),
  };
}

/** In metres. Level 2A ends at the ellipsoid, and little of the void below that is shown. */
function heightsShown(rays: DrawnRay[]): Span {
  const [lowest, highest] = spanOf(
    rays.flatMap((ray) => [ray.heightTerrain, ray.heightClutterFreeBottom]),
  ) ?? [0, 0];
  const [, dataEnd] = spanOf(rays.map((ray) => ray.heightOf(ray.power.length + 0.5))) ?? [0, 0];
  const floor = Math.max(lowest - MOST_BELOW, Math.min(lowest - LEAST_BELOW, dataEnd));
  return [floor, 1000 * Math.ceil((highest + ABOVE) / 1000)];
}

/** The bins between two heights. A value is NaN without data, and -Infinity where there is only noise. */
function cellsOf(
  ray: DrawnRay,
  unit: EchoUnit,
  [floor, ceiling]: Span,
): { top: number; bottom: number; value: number }[] {
  const values = unit.valuesOf(ray);
  const cells = [];
  for (let bin = 1; ray.heightOf(bin - 0.5) > floor + 1; bin++) {
    const [top, bottom] = [ray.heightOf(bin - 0.5), ray.heightOf(bin + 0.5)];
    if (bin > values.length) return [...cells, { top, bottom: floor, value: Number.NaN }];
    const isNoise = Number.isNaN(values[bin - 1]) && !Number.isNaN(ray.power[bin - 1]);
    if (bottom < ceiling)
      cells.push({ top, bottom, value: isNoise ? Number.NEGATIVE_INFINITY : values[bin - 1] });
  }
  return cells;
}

/** By default a value has the same colour in every section, and the scale ends above the strongest echo. */
function coloursOf({ rain, groundEnd }: EchoUnit, [, most]: Span = rain, range?: Span): ColourScale {
  if (range) return colourScale('rain', range);
  const end = Math.max(rain[1], 10 * Math.ceil(most / 10));
  return colourScale(rainAndGround(rain, Math.max(groundEnd, end)), [rain[0], end]);
}

function axisLabel(rays: DrawnRay[], along: keyof RayIndex, step: number): string[] {
  const name = along === 'ray' ? 'Ray number' : 'Scan number';
  const placed = rays.filter(({ latitude, longitude }) => Number.isFinite(latitude + longitude));
  if (placed.length < 2) return [name];
  const gaps = placed.slice(1).map((ray, before) => kilometresBetween(ray, placed[before]) / step);
  const apart = `${gaps.sort((a, b) => a - b)[gaps.length >> 1].toFixed(1)} km apart`;
  const ends = `from ${describePlace(placed[0])} to ${describePlace(placed[placed.length - 1])}`;
  return [`${name} (${apart}, ${ends})`, `${name} (${apart})`, name];
}

interface HeightLine extends LineKind {
  /** In metres above the ellipsoid, or NaN where the file has no such height. */
  heightOf(ray: DrawnRay): number;
}

/** A white edge keeps a line clear on any colour. */
function cased(stroke: string, width: number): Style[] {
  return [
    { stroke: '#fff', 'stroke-width': width + 1.4 },
    { stroke, 'stroke-width': width },
  ];
}

/** The upright line through a chosen ray. Its colours show between the dashes. */
function markOf({ scan, ray }: RayIndex): LineKind {
  const strokes = cased('#000', 1).map((stroke) => ({ ...stroke, 'stroke-dasharray': '4 4' }));
  return { label: `Scan ${scan}, ray ${ray}`, strokes };
}

const reference = [{ stroke: '#ff3b1f', 'stroke-width': 1.2 }];

/** They are drawn in this order. */
const LINES: HeightLine[] = [
  { label: 'Terrain', strokes: cased('#8c5a14', 1.3), heightOf: (ray) => ray.heightTerrain },
  {
    label: 'Clutter-free bottom',
    strokes: cased('#000', 2.4),
    heightOf: (ray) => ray.heightClutterFreeBottom,
  },
  { label: "Archive's bottom", strokes: reference, heightOf: (ray) => ray.heightOf(ray.archiveBottom) },
  { label: 'True bottom (simulated)', strokes: reference, heightOf: (ray) => ray.heightOf(ray.trueBottom) },
];
