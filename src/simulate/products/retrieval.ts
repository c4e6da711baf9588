/**
 * Stands in for the archive's bottom and retrieval in a simulated Level 2A granule. It is no model of that
 * algorithm: the bottom keeps a fixed guard above the clutter, and the values there are the true ones.
 */
import type { Flight, SimulatedRay } from '../flight.js';
import { FILL } from '../radar/receiver.js';
import { rateOf, usualMelting } from '../scene/rain.js';
import { BINS_2A, binAtHeight } from './shared-fields.js';
import { rayField, type SwathVariable } from './writer.js';

const GUARD_BINS = 2;
/** In dBZ. A weaker echo at the bottom gets no rate. */
const LEAST_REFLECTIVITY = 12;
/** In metres: from the bright band's peak to its top and its bottom, and the descent that warms by a degree. */
const [BAND_REACH, METRES_PER_DEGREE] = [375, 170];
/** The archive's codes. Outside the bright band, a phase is `top` or `liquid` plus the temperature in Celsius. */
const Phase = { coldest: 50, top: 100, upper: 125, peak: 150, lower: 175, liquid: 200, none: 255 } as const;
const NO_RAIN = -1111;
const NO_VALUE = -9999.9;

/** Bins are 1-based, in Level 2A's numbering. */
interface Retrieval {
  bottom: number;
  heightZeroDeg: number;
  binZeroDeg: number;
  /** Its top, peak and bottom, if the peak shows above `bottom`. */
  band?: number[];
  /** Absent unless rain reaches `bottom`. */
  nearSurface?: { reflectivity: number; rate: number; phase: number };
}

/** The variables of the groups SLV, CSF and VER that hold one value a ray, and the bottom. */
export function retrievalFields({ instrument, isClutterWeakened: isV07 }: Flight): SwathVariable[] {
  const retrievals = new WeakMap<SimulatedRay, Retrieval>();
  const field = (
    path: string,
    type: SwathVariable['type'],
    units: string,
    value: (retrieval: Retrieval, isRain: boolean) => number,
  ): SwathVariable =>
    rayField(path, type, units, (ray) => {
      const retrieval = retrievals.get(ray) ?? retrieve(ray, instrument.binSize);
      retrievals.set(ray, retrieval);
      return value(retrieval, ray.truth.isRain);
    });
  return [
    field('PRE/binClutterFreeBottom', Int16Array, '', ({ bottom }) => bottom),
    field('VER/heightZeroDeg', Float32Array, 'm', ({ heightZeroDeg }) => heightZeroDeg),
    field('VER/binZeroDeg', Int16Array, '', ({ binZeroDeg }) => binZeroDeg),
    ...['Top', 'Peak', 'Bottom'].map((part, index) =>
      field(`CSF/binBB${part}`, Int16Array, '', ({ band }, isRain) =>
        isRain ? (band?.[index] ?? 0) : NO_RAIN,
      ),
    ),
    field('SLV/phaseNearSurface', Uint8Array, '', ({ nearSurface }) => nearSurface?.phase ?? Phase.none),
    field('SLV/precipRateNearSurface', Float32Array, 'mm/hr', ({ bottom, nearSurface }) =>
      bottom === FILL ? NO_VALUE : (nearSurface?.rate ?? 0),
    ),
    field(
      `SLV/zFactor${isV07 ? 'Final' : 'Corrected'}NearSurface`,
      Float32Array,
      'dBZ',
      ({ nearSurface }) => nearSurface?.reflectivity ?? NO_VALUE,
    ),
  ];
}

function retrieve(ray: SimulatedRay, binSize: number): Retrieval {
  const { beam, window, truth, rain } = ray;
  const shift = BINS_2A - window.binEllipsoid;
  const binAt = (height: number): number => binAtHeight(ray, binSize, height) + shift;
  const melting = rain?.melting ?? usualMelting(beam.latitude);
  const heightZeroDeg = melting + (rain?.type === 'stratiform' ? BAND_REACH : 0);
  const binZeroDeg = Math.min(BINS_2A + 1, binAt(heightZeroDeg));
  const bottom =
    truth.binAboveClutter === FILL ? FILL : Math.min(BINS_2A, truth.binAboveClutter + shift - GUARD_BINS);
  const retrieval: Retrieval = { bottom, heightZeroDeg, binZeroDeg };
  if (!(rain && truth.isRain) || bottom === FILL) return retrieval;

  if (rain.type === 'stratiform' && binAt(melting) <= bottom)
    retrieval.band = [BAND_REACH, 0, -BAND_REACH].map((metres) => Math.min(BINS_2A, binAt(melting + metres)));
  const height = ((BINS_2A - bottom) * binSize + window.offset) * beam.toAntenna[2];
  const reflectivity = rain.reflectivityAt(height);
  if (reflectivity < LEAST_REFLECTIVITY) return retrieval;
  const phase = phaseOf(retrieval, Math.round((heightZeroDeg - height) / METRES_PER_DEGREE));
  return { ...retrieval, nearSurface: { reflectivity, rate: rateOf(rain, height), phase } };
}

function phaseOf({ bottom, binZeroDeg, band }: Retrieval, celsius: number): number {
  if (bottom < binZeroDeg) return Math.max(Phase.coldest, Phase.top + Math.min(-1, celsius));
  if (!band || bottom >= band[2]) return Phase.liquid + Math.max(0, celsius);
  return bottom < band[1] ? Phase.upper : bottom === band[1] ? Phase.peak : Phase.lower;
}
