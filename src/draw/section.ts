/** Draws a vertical cross-section of the swath, along the track or across it. */
import { BinFlag } from '../routine/flags.js';
import {
  BIN_MARKS,
  type EchoUnit,
  echoUnit,
  type Figure,
  type FigureOptions,
  HEIGHT_COLOURS,
  layOut,
} from './figure.js';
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
import { colourScale } from './parts/colours.js';
import { colourBar, colourBarWidth, drawLine, endsPassed, type LineKind, thinned } from './parts/legend.js';
import { Raster } from './parts/raster.js';
import { type Box, clipped, type Point, type Style } from './parts/svg.js';
import { hatching } from './parts/symbols.js';
import { type DrawnRay, describePlace, kilometresBetween, type RayIndex } from './rays.js';

/** Shown above the highest bottom and freezing level, and at most and at least below the lowest ground, in metres. */
const [ABOVE, MOST_BELOW, LEAST_BELOW] = [3500, 600, 150];
/** The share of the frame's height that the clutter's colour bar takes, and the gap above it in CSS pixels. */
const [CLUTTER_BAR, BAR_GAP] = [0.36, 16];

/** Beside a lower frame, in CSS pixels, the two bars' labels would run together. */
const LOW_FRAME = 200;

const NO_DATA: LineKind = { label: 'No data', strokes: [], sample: hatching };

/** `rays` are evenly spaced in `along`, and there is at least one. */
export function drawSection(
  rays: DrawnRay[],
  along: keyof RayIndex,
  options: FigureOptions,
  marked?: RayIndex,
): Figure {
  const unit = echoUnit(options);
  const present = rays.filter((ray) => !ray.isMissing);
  const [floor, ceiling] = heightsShown(present);
  const lines = LINES.filter((line) => present.some((ray) => line.heightOf(ray) > floor));
  const cells = present.flatMap((ray) => cellsOf(ray, unit, [floor, ceiling]));
  const rain = {
    cells: cells.filter((cell) => !isClutter(cell)),
    colours: colourScale('rain', options.range ?? unit.rain),
  };
  const clutter = {
    cells: cells.filter(isClutter),
    colours: colourScale('clutter', [unit.rain[0], unit.groundEnd]),
  };
  const symbols = BIN_MARKS.map(([wanted, kind]) => ({
    kind,
    cells: cells.filter(({ flag }) => flag === wanted),
  })).filter((each) => each.cells.length > 0);
  const hasBlank = present.length < rays.length || cells.some(({ value }) => Number.isNaN(value));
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
    keys: [
      ...lines,
      ...symbols.map(({ kind }) => kind),
      ...marks.map(markOf),
      ...(hasBlank ? [NO_DATA] : []),
    ],
    right: colourBarWidth(rain.colours),
  });
  const { x, y } = frameOf(box, [start, end], [floor / 1000, ceiling / 1000]);
  const sides = (ray: DrawnRay): number[] => [x(ray[along] - step / 2), x(ray[along] + step / 2)];
  const uprightAt = (index: RayIndex): [Point, Point] => [
    [x(index[along]), box.y],
    [x(index[along]), box.y + box.height],
  ];

  const paint = (part: typeof rain): string => {
    const raster = new Raster(box, part.colours);
    for (const { ray, top, bottom, value } of part.cells) {
      const [left, right] = sides(ray);
      raster.rectangle([left, y(top / 1000)], [right, y(bottom / 1000)], value);
    }
    return raster.toSvg();
  };
  const bar = (part: typeof rain, beside: Box, label: string[]): string =>
    colourBar(
      beside,
      part.colours,
      label,
      endsPassed(part.colours, spanOf(part.cells.map(({ value }) => value))),
    );
  const rainHeight = (1 - CLUTTER_BAR) * box.height;
  const cellWidth = box.width / rays.length;
  const radius = Math.max(1.2, Math.min(2.4, 0.4 * cellWidth));
  const middleOf = ({ ray, top, bottom }: Cell): Point => [x(ray[along]), y((top + bottom) / 2000)];
  // Lines go in steps, as the cells do, so that a ray between two missing ones still shows.
  const steps = (line: HeightLine): Point[] =>
    rays.flatMap((ray) =>
      sides(ray).map((side): Point => [side, ray.isMissing ? Number.NaN : y(line.heightOf(ray) / 1000)]),
    );
  return {
    svg: finish(
      box,
      present.length > 0
        ? (hasBlank ? hatching(box) : '') + paint(rain) + paint(clutter)
        : notice(box, 'These rays hold no data'),
      ...marks.map((index) => drawLine(uprightAt(index), markOf(index))),
      clipped(
        box,
        ...lines.map((line) =>
          drawLine(steps(line), line === FREEZING_LEVEL ? line : thinned(line, cellWidth)),
        ),
        ...symbols.map((each) => each.kind.draw(each.cells.map(middleOf), radius)),
      ),
      outline(box),
      bottomAxis(box, x, { label: axisLabel(rays, along, step), isWhole: true }),
      sideAxis('left', box, y, { label: HEIGHT_LABEL }),
      bar(rain, { ...box, height: rainHeight - BAR_GAP }, [
        ...(box.height < LOW_FRAME ? [] : unit.label),
        unit.symbol,
      ]),
      bar(clutter, { ...box, y: box.y + rainHeight, height: box.height - rainHeight }, [
        `Clutter (${unit.symbol})`,
        'Clutter',
      ]),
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
  const [, freezing] = spanOf(rays.map((ray) => ray.heightZeroDeg)) ?? [0, 0];
  return [floor, 1000 * Math.ceil((Math.max(highest, freezing) + ABOVE) / 1000)];
}

/** One bin of a ray, between two heights in metres. */
interface Cell {
  ray: DrawnRay;
  bin: number;
  top: number;
  bottom: number;
  /** NaN without data, and -Infinity where there is only noise. */
  value: number;
  flag?: number;
}

function isClutter({ ray, bin, flag }: Cell): boolean {
  return bin > ray.binClutterFreeBottom || flag === BinFlag.sidelobeClutter;
}

function cellsOf(ray: DrawnRay, unit: EchoUnit, [floor, ceiling]: Span): Cell[] {
  const values = unit.valuesOf(ray);
  const cells: Cell[] = [];
  for (let bin = 1; ray.heightOf(bin - 0.5) > floor + 1; bin++) {
    const [top, bottom] = [ray.heightOf(bin - 0.5), ray.heightOf(bin + 0.5)];
    if (bin > values.length) return [...cells, { ray, bin, top, bottom: floor, value: Number.NaN }];
    const isNoise = Number.isNaN(values[bin - 1]) && !Number.isNaN(ray.power[bin - 1]);
    const value = isNoise ? Number.NEGATIVE_INFINITY : values[bin - 1];
    if (bottom < ceiling) cells.push({ ray, bin, top, bottom, value, flag: ray.flagBin?.[bin - 1] });
  }
  return cells;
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

function dashed(strokes: Style[], pattern: string): Style[] {
  return strokes.map((stroke) => ({ ...stroke, 'stroke-dasharray': pattern }));
}

/** The upright line through a chosen ray. Its colours show between the dashes. */
function markOf({ scan, ray }: RayIndex): LineKind {
  return { label: `Scan ${scan}, ray ${ray}`, strokes: dashed(cased('#000', 1), '4 4') };
}

const FREEZING_LEVEL: HeightLine = {
  label: 'Freezing level',
  strokes: dashed(cased(HEIGHT_COLOURS.freezing, 1.3), '6 3'),
  heightOf: (ray) => ray.heightZeroDeg,
};
const thin = (stroke: string): Style[] => [{ stroke, 'stroke-width': 1.2 }];

/** They are drawn in this order. */
const LINES: HeightLine[] = [
  FREEZING_LEVEL,
  { label: 'Terrain', strokes: cased('#8c5a14', 1.3), heightOf: (ray) => ray.heightTerrain },
  {
    label: 'Clutter-free bottom',
    strokes: cased('#000', 2.4),
    heightOf: (ray) => ray.heightClutterFreeBottom,
  },
  {
    label: "Archive's bottom",
    strokes: thin(HEIGHT_COLOURS.archive),
    heightOf: (ray) => ray.heightOf(ray.archiveBottom),
  },
  {
    label: 'True bottom (simulated)',
    strokes: thin(HEIGHT_COLOURS.truth),
    heightOf: (ray) => ray.heightOf(ray.trueBottom),
  },
];
