/** Guards that know no name and no format: heights must be metres, and files that overlap must agree. */
import { requireAgreement } from './agreement.js';
import { type Area, areaOf, type Raster } from './raster.js';
import { SurfaceReader } from './surface.js';

/** Masks, counts, shades, angles, errors and the geoid stay below this. */
const HIGHEST_OF_OTHER_LAYERS = 360;

/** Whether a raster has hills, which no other usual layer has. Lowland cannot be told from those. */
export async function looksLikeTerrain(raster: Raster): Promise<boolean> {
  const patches = await new SurfaceReader().survey(raster);
  const hills = patches.flatMap((patch) => [...patch.filter((metres) => metres > HIGHEST_OF_OTHER_LAYERS)]);
  const samples = patches.reduce((count, { length }) => count + length, 0);
  return hills.length > samples / 100 && new Set(hills).size > 4;
}

/** Looks at fixed places in the files, so that its verdict cannot depend on what was read before. */
export class Inspection {
  private readonly verdicts = new Map<Raster, Map<Raster, Promise<unknown>>>();

  constructor(private readonly reader: SurfaceReader) {}

  /** Each raster, and each pair of them, is looked at once. */
  async require(rasters: readonly Raster[]): Promise<void> {
    for (const raster of rasters.filter(({ skipsSurvey }) => !skipsSurvey)) {
      await this.once(raster, raster, () => this.reader.survey(raster));
    }
    const areas = rasters.map((raster) => areaOf(raster));
    for (const [index, one] of rasters.entries()) {
      for (let later = index + 1; later < rasters.length; later++) {
        const other = rasters[later];
        const overlap = overlapOf(areas[index], areas[later]);
        if (overlap) await this.once(one, other, () => requireAgreement(one, other, overlap, this.reader));
      }
    }
  }

  private once(one: Raster, other: Raster, look: () => Promise<unknown>): Promise<unknown> {
    const verdicts = this.verdicts.get(one) ?? new Map<Raster, Promise<unknown>>();
    // A refusal is not kept, because its cause may be a server that is back later.
    const verdict =
      verdicts.get(other) ??
      look().catch((error) => {
        verdicts.delete(other);
        throw error;
      });
    this.verdicts.set(one, verdicts.set(other, verdict));
    return verdict;
  }
}

function overlapOf(one: Area, other: Area): Area | undefined {
  const [south, north] = [Math.max(one.south, other.south), Math.min(one.north, other.north)];
  if (south >= north) return undefined;
  const [widest] = [-720, -360, 0, 360, 720]
    .map((turn) => ({
      west: Math.max(one.west, other.west + turn),
      east: Math.min(one.east, other.east + turn),
    }))
    .sort((first, second) => second.east - second.west - (first.east - first.west));
  return widest.west < widest.east ? { south, north, ...widest } : undefined;
}
