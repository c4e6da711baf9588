/** The results of a granule in memory, and the record of the run that made them. */
import type { GranuleInfo } from '../granule/granule.js';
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
  /** The DEM's description, if there was one. */
  dem?: string;
  /** The `bbox` and `time` that were asked for, if any, and how many of the granule's scans they keep. */
  selection?: { bbox?: string; time?: string; scanCount: number };
}

/** Scans by rays, row-major. */
export interface GranuleRays extends Bottoms {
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

/** The scans in the result. */
export function scanCountOf({ granule, selection }: RunRecord): number {
  return (selection ?? granule).scanCount;
}
