/** Takes the archive's answers from another file, as Level 1B needs. Rays are matched by time and place. */
import { FileError } from '../errors.js';
import { type Answers, ellipsoidBin2A, readAnswers } from '../granule/answers.js';
import type { Granule, GranuleBlock } from '../granule/granule.js';
import { wrapDegrees } from '../granule/source.js';
import { timeReader } from '../granule/time.js';

/** Versions of one granule place a ray within this, in degrees; its neighbours are five times as far. */
const SAME_PLACE = 0.008;

/** The time of every scan, in seconds since 1970 UTC. Empty if the file has no times. */
export function timesOf({ variables, scanCount }: Granule): Float64Array {
  return timeReader(variables)?.([0, scanCount]) ?? new Float64Array(0);
}

export class ArchiveAnswers {
  /** The 2A file's scan for each time, in half seconds. */
  private readonly scanAt: Map<number, number>;
  private sought = 0;
  private found = 0;

  constructor(
    private readonly granule: Granule,
    private readonly archive: Granule,
  ) {
    if (archive.binCount !== ellipsoidBin2A(granule)) {
      throw new FileError(
        archive.name,
        `its swath ${archive.swath} has other range bins than ${granule.swath}; choose --swath`,
      );
    }
    this.scanAt = new Map(Array.from(timesOf(archive), (time, scan) => [Math.round(2 * time), scan]));
    this.scanAt.delete(Number.NaN);
  }

  /** Reads the answers for the rays of `block`, with bins in the granule's numbering. */
  read(block: GranuleBlock): Answers {
    const { archive, granule } = this;
    const theirScans = Array.from(block.time, (time, at) =>
      Math.min(archive.scanCount - 1, this.scanAt.get(Math.round(2 * time)) ?? block.scans[0] + at),
    );
    if (archive.scanCount === 0 || theirScans.length === 0) return {};
    const first = theirScans.reduce((one, other) => Math.min(one, other));
    const theirs = archive.read([first, 1 + theirScans.reduce((one, other) => Math.max(one, other))]);
    const matches = Array.from(block.latitude, (latitude, ray) => {
      const start = (theirScans[Math.floor(ray / granule.raysPerScan)] - first) * archive.raysPerScan;
      for (let other = start; other < start + archive.raysPerScan; other++) {
        const east = wrapDegrees(theirs.longitude[other] - block.longitude[ray]);
        if ((theirs.latitude[other] - latitude) ** 2 + east ** 2 < SAME_PLACE ** 2) return other;
      }
      return -1;
    });
    this.sought += block.zenith.filter(Number.isFinite).length;
    this.found += matches.filter((other) => other >= 0).length;

    const { archiveBottom, rain, surfaceType } = readAnswers(archive, theirs.scans);
    const matched = (values?: Float32Array): Float32Array | undefined =>
      values && Float32Array.from(matches, (other) => values[other] ?? Number.NaN);
    return {
      archiveBottom: matched(archiveBottom)?.map(
        (bin, ray) => bin - archive.binCount + block.nearestEllipsoidBin[ray],
      ),
      rain: matched(rain),
      surfaceType: matched(surfaceType),
    };
  }

  /** Throws if no ray was found. Call it after the last `read`. */
  requireMatch(): void {
    if (this.sought === 0 || this.found > 0) return;
    const reason = `it holds none of the rays of ${this.granule.name}; give the same orbit and swath`;
    throw new FileError(this.archive.name, reason);
  }
}
