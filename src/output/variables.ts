/** The output's variables: their names, storage and attributes. */
import type { Level } from '../granule/product.js';
import type { Attributes } from '../hdf5/netcdf-writer.js';
import { BinFlag, ClutterCase, QualityFlag, RateFlag } from '../routine/flags.js';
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
  /** Whether it has a value for each bin of a ray. */
  hasBins?: boolean;
  attributes: Attributes;
  /** An output has it if the results do, unless this says otherwise. */
  isIn?: (record: RunRecord) => boolean;
}

export const snakeCase = (name: string): string => name.replace(/[A-Z]/g, '_$&').toLowerCase();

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

function float(field: keyof GranuleRays, units: string, meaning: string, comment?: string): OutputVariable {
  const attributes = { long_name: meaning, units, ...(comment && { comment }) };
  return { name: field, field, storage: 'float32', hasFill: true, attributes };
}

function coded(field: keyof GranuleRays, meaning: string, codes: Attributes): OutputVariable {
  return {
    name: field,
    field,
    storage: 'int16',
    hasFill: true,
    attributes: { long_name: meaning, ...codes },
  };
}

const meaningsOf = (flags: object): string => Object.keys(flags).map(snakeCase).join(' ');

const PHASE_CODES = {
  units: '1',
  comment:
    'under 100 is solid, at 100 plus the temperature in Celsius; 100 to 199 is melting, with the bright band at its peak at 150; from 200 is liquid, at 200 plus the temperature',
};

export const PRECIPITATION: OutputVariable[] = [
  coded('flagPrecip', 'precipitation in the clean bins, as mainlobe finds it', {
    flag_values: Int16Array.of(0, 1),
    flag_meanings: 'no_precipitation precipitation',
  }),
  bin('binEchoTop', 'highest bin of the precipitation'),
  packed('heightEchoTop', 1, 'm', 'height of binEchoTop above the ellipsoid'),
  float('latitudeClutterFreeBottom', 'degrees_north', 'latitude of the bottom bin itself'),
  float('longitudeClutterFreeBottom', 'degrees_east', 'longitude of the bottom bin itself'),
  float('heightZeroDeg', 'm', 'height of the freezing level above the ellipsoid, from the input'),
  coded('phaseNearSurface', "phase at the bottom, in the archive's code", PHASE_CODES),
  float('zFactorNearSurface', 'dBZ', 'reflectivity at the bottom, corrected for attenuation'),
  float(
    'precipRateNearSurface',
    'mm h-1',
    'precipitation rate at the bottom',
    "it agrees with the archive's algorithm, and has not been checked against gauges",
  ),
  {
    ...coded('flagPrecipRate', 'where the rate comes from, and from bridged on, why to doubt it', {
      flag_masks: Int16Array.from(Object.values(RateFlag)),
      flag_meanings: meaningsOf(RateFlag),
    }),
    hasFill: false,
  },
  coded('phaseNearSurfaceArchive', "the archive's phase at its own bottom", PHASE_CODES),
  float('zFactorNearSurfaceArchive', 'dBZ', "the archive's corrected reflectivity at its own bottom"),
  float('precipRateNearSurfaceArchive', 'mm h-1', "the archive's precipitation rate at its own bottom"),
];

const PROFILES: OutputVariable[] = [
  {
    ...float(
      'zFactorMeasured',
      'dBZ',
      'measured reflectivity, with the noise subtracted',
      '-28888 means at noise level, as in the archive; average 10**(zFactorMeasured/10), in which that is 0',
    ),
    hasBins: true,
  },
  { ...float('echoPower', 'dBm', 'received power, noise included'), hasBins: true },
  {
    ...coded('flagBin', 'whether a bin is usable, and if not, why', {
      flag_values: Int8Array.from(Object.values(BinFlag)),
      flag_meanings: meaningsOf(BinFlag),
    }),
    storage: 'int8',
    hasFill: false,
    hasBins: true,
  },
  float(
    'heightFirstBin',
    'm',
    'height of bin 1 above the ellipsoid',
    'a bin lies at heightFirstBin - (nbin - 1) * heightPerBin',
  ),
  float('heightPerBin', 'm', 'height that the beam loses from one bin to the next'),
];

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
      flag_meanings: meaningsOf(QualityFlag),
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
  ...PRECIPITATION,
  ...PROFILES,
];
