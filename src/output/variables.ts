/** The output's variables: their names, storage and attributes. */
import type { Level } from '../granule/product.js';
import type { Attributes } from '../hdf5/netcdf-writer.js';
import { ClutterCase, QualityFlag } from '../routine/flags.js';
import type { GranuleRays, RunRecord } from './result.js';

/** Raised, with a migration in the reader, only if a stored variable changes its meaning. */
export const FORMAT_VERSION = 1;

export interface OutputVariable {
  name: string;
  field: keyof GranuleRays;
  /** `packed` is int16 in steps of `step` from `offset`. */
  storage: 'int8' | 'int16' | 'int32' | 'float32' | 'float64' | 'packed';
  step?: number;
  offset?: number;
  hasFill: boolean;
  attributes: Attributes;
  /** An output has it if the results do, unless this says otherwise. */
  isIn?: (record: RunRecord) => boolean;
}

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, '_$&').toLowerCase();

const isLevel =
  (level: Level) =>
  (record: RunRecord): boolean =>
    record.granule.level === level;

function bin(field: keyof GranuleRays, meaning: string, numbering = "the input's"): OutputVariable {
  const attributes = {
    long_name: meaning,
    units: '1',
    comment: `range bin, 1-based, in ${numbering} numbering`,
  };
  return { name: field, field, storage: 'int16', hasFill: true, attributes };
}

function packed(field: keyof GranuleRays, step: number, units: string, meaning: string): OutputVariable {
  return {
    name: field,
    field,
    storage: 'packed',
    step,
    hasFill: true,
    attributes: { long_name: meaning, units },
  };
}

function place(name: string, field: 'latitude' | 'longitude', units: string): OutputVariable {
  const attributes = {
    standard_name: field,
    long_name: `${field} where the beam meets the ellipsoid`,
    units,
  };
  return { name, field, storage: 'float32', hasFill: true, attributes };
}

/** Every variable of scans by rays. */
export const OUTPUT_VARIABLES: readonly OutputVariable[] = [
  place('Latitude', 'latitude', 'degrees_north'),
  place('Longitude', 'longitude', 'degrees_east'),
  bin('binClutterFreeBottom', 'lowest range bin free of mainlobe clutter'),
  {
    ...bin('binClutterFreeBottom2A', 'lowest range bin free of mainlobe clutter', "Level 2A's"),
    isIn: isLevel('1B'),
  },
  {
    name: 'heightClutterFreeBottom',
    field: 'heightClutterFreeBottom',
    storage: 'float32',
    hasFill: true,
    attributes: {
      standard_name: 'height_above_reference_ellipsoid',
      long_name: 'height of the clutter-free bottom above the ellipsoid',
      units: 'm',
    },
  },
  packed('depthBlindZone', 1, 'm', 'height of the clutter-free bottom above the surface peak'),
  bin('binSurfacePeak', 'peak of the surface echo, h_surf'),
  bin('binFlatTop', 'top of the clutter if the ground were level, h_MLCTflat'),
  bin('bin10dB', 'start of the search for the top of the clutter, h_10dB'),
  bin('binUpperBound', 'upper bound of the clutter, h_UB'),
  {
    name: 'clutterCase',
    field: 'clutterCase',
    storage: 'int8',
    hasFill: false,
    attributes: {
      long_name: "branch of the paper's routine; not a rain flag",
      comment: 'light rain is often Case B',
      flag_values: Int8Array.of(ClutterCase.none, ClutterCase.rain, ClutterCase.noRain),
      flag_meanings: 'missing_ray case_A_strong_echo_above_clutter case_B_weak_or_absent_echo_above_clutter',
    },
  },
  {
    name: 'qualityFlag',
    field: 'qualityFlag',
    storage: 'int16',
    hasFill: false,
    attributes: {
      long_name: 'why a ray is missing or doubtful',
      flag_masks: Int16Array.from(Object.values(QualityFlag)),
      flag_meanings: Object.keys(QualityFlag).map(snakeCase).join(' '),
    },
  },
  packed('powerAtBottom', 0.01, 'dB', 'power above noise in the bottom bin'),
  packed('slopeAtBottom', 0.1, 'dB km-1', 'rise of the power into the bottom bin from above'),
  {
    ...packed(
      'signalToClutter',
      0.01,
      'dB',
      'the weaker of the powers in the bottom bin and signalDepth above it, over the clutter predicted in the bottom bin with its allowance for a poor fit',
    ),
    isIn: ({ method }) => method === 'footprint',
  },
  bin('binClutterFreeBottomArchive', "the archive's binClutterFreeBottom, copied from the input"),
  packed(
    'heightGain',
    1,
    'm',
    "height of the archive's bottom above ours: positive where mainlobe sees lower",
  ),
  {
    name: 'flagPrecipArchive',
    field: 'flagPrecipArchive',
    storage: 'int16',
    hasFill: true,
    attributes: { long_name: "the archive's flagPrecip, copied from the input: above 0 in rain", units: '1' },
  },
  packed(
    'heightTerrain',
    1,
    'm',
    "height above the ellipsoid of the terrain used: the DEM's, or else the input's",
  ),
  {
    ...packed(
      'reflectivityAtBottom',
      0.01,
      'dBZ',
      'measured reflectivity in the bottom bin; fill at noise level',
    ),
    isIn: isLevel('2A'),
  },
  { ...packed('noise', 0.01, 'dBZ', 'reflectivity equivalent to the noise'), isIn: isLevel('2A') },
  // Without the offset, the noise would lie beyond the fill.
  { ...packed('noise', 0.01, 'dBm', 'power of the noise'), offset: -100, isIn: isLevel('1B') },
  packed('zenithAngle', 0.01, 'degree', 'angle between the beam and the vertical'),
];
