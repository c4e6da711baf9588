import type { Granule } from '../../granule/granule.js';
import type { Scans } from '../../granule/source.js';
import type { Engine } from '../../routine/engine.js';
import type { Terrain } from '../../terrain/grid.js';
import { NEARBY_SCANS } from '../protocol.js';
import { KeptOrbit } from './kept-orbit.js';

/** An orbit's profiles would not fit in memory, so only those around one scan are kept for drawing. */
export class KeptWindow {
  private current?: { scans: Scans; kept: KeptOrbit };

  constructor(
    private readonly granule: Granule,
    private readonly engine: Engine,
    private readonly dem?: Terrain,
  ) {}

  /** It moves only for a scan outside it, and then lets go of the scans that it held. */
  around(scan: number): { scans: Scans; kept: KeptOrbit } {
    if (this.current && isAmong(this.current.scans, scan)) return this.current;
    this.close();
    const { granule, engine, dem } = this;
    const first = Math.max(0, Math.min(granule.scanCount - NEARBY_SCANS, scan - NEARBY_SCANS / 2));
    this.current = {
      scans: [first, Math.min(granule.scanCount, first + NEARBY_SCANS)],
      kept: new KeptOrbit(granule, engine, dem, { holdsProfiles: true }),
    };
    return this.current;
  }

  close(): void {
    this.current?.kept.close();
    this.current = undefined;
  }
}

export function isAmong([first, end]: Scans, scan: number): boolean {
  return scan >= first && scan < end;
}
