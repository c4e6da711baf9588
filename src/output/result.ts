import type { GranuleInfo } from '../granule/granule.js';
import type { Method, Parameters } from '../routine/parameters.js';
import type { Bottoms } from './bottoms.js';

/** What made a result: enough to repeat the run. */
export interface RunRecord {
  granule: GranuleInfo;
  backend: 'gpu' | 'cpu';
  adapter: string;
  isSoftware: boolean;
  method: Method;
  parameters: Parameters;
  /** The DEM's description, if there was one. */
  dem?: string;
}

/** Scans by rays, row-major. */
export interface GranuleRays extends Bottoms {
  /** The bottom in the numbering of Level 2A, whatever the input's level. */
  binClutterFreeBottom2A: Int16Array;
  /** In degrees, NaN for fill. */
  latitude: Float32Array;
  longitude: Float32Array;
}

/** The results of some scans. */
export interface ResultPart extends GranuleRays {
  /** One a scan, in seconds since 1970 UTC, or NaN. */
  time: Float64Array;
}

export interface GranuleResult extends ResultPart {
  record: RunRecord;
}
