/** What all figures share: their options, their layout, and the units of the echo. */
import { FileError } from '../errors.js';
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Band } from '../granule/product.js';
import { fileNameOf } from '../io/address.js';
import type { Run } from '../pipeline/options.js';
import type { Look, Units } from './look.js';
import { AXIS_HEIGHT, AXIS_WIDTH, heading, headingHeight, type Span } from './parts/axes.js';
import { type LineKind, legend } from './parts/legend.js';
import { type Box, type Point, type Size, svgDocument } from './parts/svg.js';
import type { DrawnRay, RayIndex } from './rays.js';

export interface Figure {
  /** A whole SVG document. */
  svg: string;
  /** The ray that is drawn at a point. */
  rayAt?(point: Point): RayIndex | undefined;
  /** Where a ray is drawn: the two ends of a column, or one place twice. */
  placeOf?(index: RayIndex): [Point, Point] | undefined;
}

export interface FigureOptions extends Size, Look {
  granule: Omit<Granule, 'read' | 'expect' | 'close'>;
  run: Pick<Run, 'parameters' | 'dem'>;
  subtitle?: string;
}

/** The default sizes of saved figures. */
export const FIGURE_SIZES = {
  map: { width: 820, height: 620 },
  section: { width: 820, height: 420 },
  profile: { width: 600, height: 560 },
} satisfies Record<string, Size>;

/** The side of the smallest frame that is worth drawing in. */
export const LEAST_FRAME = 130;

export const BAND_NAMES: Record<Band, string> = { ku: 'Ku', ka: 'Ka' };

/** Says what the data are and how they were processed, for a figure that has to stand alone. */
export function sourceLine(granule: Granule, { method }: Run): string {
  const { name, product, version, swath, band } = granule;
  const what = readAnswers(granule, [0, 1]).trueBottom
    ? `Simulated ${product}`
    : `${product} ${version}`.trim();
  return `${what}, ${swath}, ${BAND_NAMES[band]} band, ${method} method: ${fileNameOf(name)}`;
}

/** What stands around a figure's frame. The lengths are the room that its axes and labels need. */
interface Surroundings {
  title: string;
  keys: LineKind[];
  right: number;
  left?: number;
  top?: number;
}

/**
 * The heading goes above the frame and the legend below it, so neither covers data. The frame gets the `room` that is
 * left, and where that would be too little the figure grows in height.
 */
export function layOut(
  { width, height, subtitle }: FigureOptions,
  { title, keys, right, left = AXIS_WIDTH, top = 0 }: Surroundings,
): { room: Box; finish(frame: Box, ...parts: string[]): string } {
  // In line with the frame, unless that costs a row.
  const [inLine, wide] = [left, 10].map((x) => ({ x, ...legend(keys, width - x - 6) }));
  const key = inLine.height > wide.height ? wide : inLine;
  const y = headingHeight({ width }, title, subtitle) + top;
  const below = AXIS_HEIGHT + key.height;
  return {
    room: { x: left, y, width: width - left - right, height: Math.max(LEAST_FRAME, height - y - below) },
    finish(frame, ...parts) {
      const size = { width, height: Math.round(y + frame.height + below) };
      const corner: Point = [key.x, size.height - key.height];
      return svgDocument(size, title, heading(size, title, subtitle), ...parts, key.at(corner));
    },
  };
}

type Echo = Pick<DrawnRay, 'power' | 'noise' | 'reflectivity'>;

export interface EchoUnit {
  /** For an axis, from the longest wording to the shortest. */
  label: string[];
  /** From the weakest rain that the radar tells from noise, to heavy rain. */
  rain: Span;
  /** The ground's echo at nadir reaches about this. */
  groundEnd: number;
  /** From bin 1. */
  valuesOf(echo: Echo): Float32Array;
  /** The value of the noise. */
  noiseOf(echo: Echo): number;
}

const ECHO_UNITS: Record<Units, EchoUnit> = {
  db: {
    label: ['Power above noise (dB)', 'Above noise (dB)'],
    rain: [0, 30],
    groundEnd: 80,
    valuesOf: ({ power }) => power,
    noiseOf: () => 0,
  },
  dbz: {
    label: ['Measured reflectivity (dBZ)', 'Reflectivity (dBZ)'],
    rain: [10, 50],
    groundEnd: 110,
    valuesOf: ({ reflectivity = new Float32Array(0) }) => reflectivity,
    noiseOf: ({ noise }) => noise,
  },
};

export function echoUnit({ units = 'db', granule }: Pick<FigureOptions, 'units' | 'granule'>): EchoUnit {
  if (units === 'db' || granule.powerUnit === 'dBZ') return ECHO_UNITS[units];
  throw new FileError(
    granule.name,
    'Level 1B holds received power, not reflectivity; leave out --units dbz, or give the Level 2A file',
  );
}
