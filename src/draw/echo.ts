/** A ray's echo in the units that a user chose. */
import { FileError } from '../errors.js';
import type { FigureOptions } from './figure.js';
import type { Span } from './frame.js';
import type { Units } from './look.js';
import type { DrawnRay } from './rays.js';

export type Echo = Pick<DrawnRay, 'power' | 'noise' | 'reflectivity'>;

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
