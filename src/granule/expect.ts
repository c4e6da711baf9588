import type { Scans } from './source.js';
import type { Swath } from './swath.js';

/** Says that these scans are read next, from first to last, so that their bytes can be fetched ahead. */
export function expectScans(_swath: Swath, _scans: Scans): void {}
