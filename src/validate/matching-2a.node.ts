/** Finds the Level 2A file of the same orbit as a Level 1B granule. */
import { FileError } from '../errors.js';
import type { Granule } from '../granule/granule.js';
import { openMatchingFile } from '../granule/open.node.js';
import { timesOf } from './matching-2a.js';

/** In seconds since 1970 UTC. With no times, the start is above the end. */
type Span = [start: number, end: number];

function spanOf(granule: Granule): Span {
  const times = timesOf(granule).filter(Number.isFinite).sort();
  return [times[0] ?? Number.POSITIVE_INFINITY, times.at(-1) ?? Number.NEGATIVE_INFINITY];
}

/** The files that `--archive` names. */
export class Matching2AFiles {
  private spans?: Map<string, Span>;

  constructor(
    private readonly paths: string[],
    private readonly onFailure: (error: FileError) => void,
  ) {}

  /** Opens the one that shares the most time with `granule`. A lone file needs no times. */
  async open(granule: Granule): Promise<Granule> {
    if (this.paths.length === 1) return openMatchingFile(this.paths[0], granule);
    this.spans ??= await this.readSpans(granule);
    const [start, end] = spanOf(granule);
    let best: { path: string; shared: number } | undefined;
    for (const [path, [from, to]] of this.spans) {
      const shared = Math.min(end, to) - Math.max(start, from);
      if (shared > (best?.shared ?? -0.1)) best = { path, shared };
    }
    if (best) return openMatchingFile(best.path, granule);
    throw new FileError(
      granule.name,
      'no --archive file has scans of its time; add the Level 2A file of this orbit',
    );
  }

  private async readSpans(granule: Granule): Promise<Map<string, Span>> {
    const spans = new Map<string, Span>();
    for (const path of this.paths) {
      let archive: Granule | undefined;
      try {
        archive = await openMatchingFile(path, granule);
        spans.set(path, spanOf(archive));
      } catch (error) {
        if (!(error instanceof FileError)) throw error;
        this.onFailure(error);
      } finally {
        archive?.close();
      }
    }
    return spans;
  }
}
