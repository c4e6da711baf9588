/** The results of a granule in memory, and the record of the run that made them. */
import type { GranuleInfo } from '../granule/granule.js';
import type { Scans } from '../granule/source.js';
import type { NumericArray } from '../hdf5/variable.js';
import type { Method, Parameters } from '../routine/parameters.js';
import type { Bottoms } from './bottoms.js';

/** The input and options of a run, which are enough to repeat it. */
export interface RunRecord {
  granule: GranuleInfo;
  backend: 'gpu' | 'cpu';
  adapter: string;
  isSoftware: boolean;
  method: Method;
  parameters: Parameters;
  /** Whether the results hold `Precipitation`, and `FlaggedProfiles`. */
  precipitation?: boolean;
  profiles?: boolean;
  /** The DEM's description, if there was one. */
  dem?: string;
  /** The `bbox` and `time` that were asked for, if any, and how many of the granule's scans they keep. */
  selection?: { bbox?: string; time?: string; scanCount: number };
}

/** What the option `precipitation` adds, one value a ray. Integers have -9999 for no value, and floats NaN. */
export interface Precipitation {
  /** 1 where the bins above our bottom hold precipitation, and 0 where they do not. */
  flagPrecip: Int16Array;
  /** The highest bin of that echo, and its height above the ellipsoid in metres. */
  binEchoTop: Int16Array;
  heightEchoTop: Float32Array;
  /** Where the bottom bin itself lies, in degrees. */
  latitudeClutterFreeBottom: Float32Array;
  longitudeClutterFreeBottom: Float32Array;
  /** The freezing level above the ellipsoid, in metres. Only where the input has it. */
  heightZeroDeg?: Float32Array;
  /** At our bottom, in the archive's code: under 100 is solid, and from 200 liquid. Only for Level 2A. */
  phaseNearSurface?: Int16Array;
  /** At our bottom, corrected for attenuation, in dBZ. This and the next two are only for Ku in Level 2A. */
  zFactorNearSurface?: Float32Array;
  /** At our bottom, in mm/h. */
  precipRateNearSurface?: Float32Array;
  /** `RateFlag` bits. */
  flagPrecipRate?: Int16Array;
  /** The archive's values at its own bottom. Only where the input has them. */
  phaseNearSurfaceArchive?: Int16Array;
  zFactorNearSurfaceArchive?: Float32Array;
  precipRateNearSurfaceArchive?: Float32Array;
}

/** What the option `profiles` adds. */
export interface FlaggedProfiles {
  /** Scans by rays by bins, in dBZ: -28888 at noise level, as in the archive, and NaN if missing. Level 2A. */
  zFactorMeasured?: Float32Array;
  /** The same for Level 1B, in dBm. */
  echoPower?: Float32Array;
  /** Scans by rays by bins: a `BinFlag`. */
  flagBin: Int8Array;
  /** One value a ray, in metres. Bin n lies `heightFirstBin - (n - 1) * heightPerBin` above the ellipsoid. */
  heightFirstBin: Float32Array;
  heightPerBin: Float32Array;
}

/** Scans by rays, row-major. */
export interface GranuleRays extends Bottoms, Partial<Precipitation>, Partial<FlaggedProfiles> {
  /** The bottom in the numbering of Level 2A, whatever the input's level. */
  binClutterFreeBottom2A: Int16Array;
  /** The archive's bottom, or -9999. Only where the input has it. */
  binClutterFreeBottomArchive?: Int16Array;
  /** Its height less that of ours, in metres: positive where we see lower. */
  heightGain?: Float32Array;
  /** The archive's `flagPrecip`: above 0 in rain, or -9999. Only where the input has it. */
  flagPrecipArchive?: Int16Array;
  /** Between the beam and the vertical, in degrees, or NaN. */
  zenithAngle: Float32Array;
  /** In degrees, NaN for fill. */
  latitude: Float32Array;
  longitude: Float32Array;
}

/** The results of some scans. */
export interface ResultPart extends GranuleRays {
  /** One a scan, in seconds since 1970 UTC, or NaN. */
  time: Float64Array;
  /** Each scan's number in the granule, from 0. */
  scanIndex: Int32Array;
}

export interface GranuleResult extends ResultPart {
  record: RunRecord;
  /** Reasons to doubt the result, such as a DEM that does not fit the granule. Show them to the user. */
  warnings: string[];
}

/** Copies the arrays of some scans into their namesakes in `whole`, which are made on first use. */
export function setScans(whole: object, part: object, [first, end]: Scans, scanCount: number): void {
  const arrays = whole as Record<string, NumericArray>;
  for (const [name, values] of Object.entries(part)) {
    const perScan = values.length / (end - first || 1);
    arrays[name] ??= new values.constructor(scanCount * perScan);
    arrays[name].set(values, first * perScan);
  }
}

/** The scans in the result. */
export function scanCountOf({ granule, selection }: RunRecord): number {
  return (selection ?? granule).scanCount;
}
