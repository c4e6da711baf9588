import type { GranuleInfo } from '../granule/granule.js';
import type { Stretch } from '../granule/source.js';
import type { Bottoms } from '../output/bottoms.js';
import { DemCheck } from './dem-check.js';
import type { RunOptions } from './options.js';
import { addToTally, emptyTally, type Tally, warningsOf } from './tally.js';

/** Looks over the batches of a run, for all that its user must be told. Every command passes them through one. */
export class Review {
  readonly tally: Tally = emptyTally();
  private readonly demCheck?: DemCheck;

  constructor(
    private readonly granule: GranuleInfo,
    { dem }: Pick<RunOptions, 'dem'>,
  ) {
    this.demCheck = dem && new DemCheck();
  }

  add({ stretch, bottoms }: { stretch: Stretch; bottoms: Bottoms }): void {
    addToTally(this.tally, bottoms);
    this.demCheck?.add(bottoms.heightTerrain, stretch.terrain, bottoms.qualityFlag);
  }

  /** Of the granule, the DEM and the results so far. */
  get warnings(): string[] {
    const { granule, tally, demCheck } = this;
    // That a selection leaves no scan is an ordinary result.
    const isMiss = tally.rays === 0 && granule.scanCount > 0;
    return isMiss ? [] : [...granule.warnings, ...warningsOf(tally), ...(demCheck?.warnings ?? [])];
  }
}
