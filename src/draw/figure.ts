/** What all figures share: their options, their layout, and the units of the echo. */
import { FileError } from '../errors.js';
import { readAnswers } from '../granule/answers.js';
import type { Granule } from '../granule/granule.js';
import type { Band } from '../granule/product.js';
import type { Scans } from '../granule/source.js';
import { orbitAt, timeReader } from '../granule/time.js';
import { fileNameOf } from '../io/address.js';
import type { Run } from '../pipeline/options.js';
import { BinFlag } from '../routine/flags.js';
import type { Look, Units } from './look.js';
import { AXIS_HEIGHT, AXIS_WIDTH, heading, headingHeight, type Span, spanOf } from './parts/axes.js';
import { type LineKind, legend } from './parts/legend.js';
import { type Box, type Point, type Size, svgDocument } from './parts/svg.js';
import { type SymbolKind, symbolKind } from './parts/symbols.js';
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
  granule: Granule;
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

/** Says when the scans were measured, what they are and how they were processed, for a figure that has to stand alone. */
export function sourceLine(granule: Granule, { method }: Run, scans?: Scans): string {
  const { name, product, version, swath, band } = granule;
  const what = readAnswers(granule, [0, 1]).trueBottom
    ? `Simulated ${product}`
    : `${product} ${version}`.trim();
  const source = `${what}, ${swath}, ${BAND_NAMES[band]} band, ${method} method: ${fileNameOf(name)}`;
  return [overpassLine(granule, scans), source].filter(Boolean).join('. ');
}

/** Such as "Orbit 34306, 2020-03-12 22:04:48 to 22:04:53 UTC", less what the file does not say. */
export function overpassLine(
  { variables, scanCount }: Granule,
  [first, end]: Scans = [0, scanCount],
): string {
  if (first >= end) return '';
  const timesIn = (scans: Scans): number[] => [...(timeReader(variables)?.(scans) ?? [])];
  // The two ends spare a remote file the rest, unless one of them is missing.
  const ends = [first, end - 1].flatMap((scan) => timesIn([scan, scan + 1]));
  const [from, to] = (spanOf(ends.some(Number.isNaN) ? timesIn([first, end]) : ends) ?? []).map((seconds) =>
    new Date(1000 * seconds).toISOString().slice(0, 19).replace('T', ' '),
  );
  const until = from === to ? '' : ` to ${to.replace(from.slice(0, 11), '')}`;
  const orbit = orbitAt(variables, first);
  return [orbit && `Orbit ${orbit}`, from && `${from}${until} UTC`].filter(Boolean).join(', ');
}

/** The bins that sections and profiles mark, by their value of `flagBin`. */
export const BIN_MARKS: [flag: number, kind: SymbolKind][] = [
  [BinFlag.sidelobeClutter, symbolKind('Sidelobe clutter', 'cross', '#4a148c')],
  [BinFlag.hole, symbolKind('Hole', 'ring', '#7a3b00', '#ffb81c')],
];

/** Of the heights that sections and profiles both draw. */
export const HEIGHT_COLOURS = { freezing: '#8a3ffc', archive: '#e8321a', truth: '#00913f' };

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
  /** The unit alone. */
  symbol: string;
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
    symbol: 'dB',
    rain: [0, 30],
    groundEnd: 80,
    valuesOf: ({ power }) => power,
    noiseOf: () => 0,
  },
  dbz: {
    label: ['Measured reflectivity (dBZ)', 'Reflectivity (dBZ)'],
    symbol: 'dBZ',
    rain: [10, 50],
    groundEnd: 100,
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
