/** One swath in the archive's form, and the hints that let a remote file fetch its chunks ahead. */
import { type Chunks, numbersIn } from '../hdf5/chunks.js';
import type { Variable, VariableFile } from '../hdf5/variable.js';
import { isRemote } from '../io/bytes.js';
import { type Ahead, type FieldReader, fieldOf, readingAhead } from './normalize/field.js';
import type { Per, StoredSwath } from './normalize/stored-swath.js';
import type { Band } from './product.js';
import type { Scans } from './source.js';

/** Well above real use: an orbit has under 10,000 scans of 49 rays and 260 bins. */
export const LIMITS = { scans: 200_000, rays: 256, bins: 1024 } as const;

type Facts =
  'name' | 'siblings' | 'band' | 'bandIndex' | 'profiles' | 'isClutterWeakened' | 'holdsData' | 'warnings';

/** One swath and band in the archive's form, whatever the file's. Paths are the archive's, from the swath's group. */
export class Swath {
  readonly file: VariableFile;
  readonly name: string;
  /** The names of all of the file's swaths, in order of preference. */
  readonly siblings: string[];
  readonly band: Band;
  /** Along the last axis of the profiles, where they have one for the bands. */
  bandIndex: number;
  /** Scans x rays x all bins [x 2 bands]: float32 dBZ or int16 0.01 dBm, with the archive's codes. */
  readonly profiles: Variable;
  readonly scanCount: number;
  readonly raysPerScan: number;
  readonly binCount: number;
  readonly bandCount: number;
  /** Whether the clutter is weaker than it was received, as in Level 2A from V07. */
  readonly isClutterWeakened: boolean;
  readonly holdsData: boolean;
  /** Doubts about the file's values. */
  readonly warnings: readonly string[];
  /** The variables that have a field and whose first axis is the scans, by the archive's path. */
  readonly opened: Map<string, Variable> = new Map();
  /** How far fields may read ahead. `expectScans` sets it. */
  readonly ahead: Ahead = { end: 0, scans: 0 };
  private readonly fields = new Map<string, FieldReader | undefined>();

  constructor(
    readonly stored: StoredSwath,
    facts: Pick<Swath, Facts>,
  ) {
    this.file = stored.file;
    this.name = facts.name;
    this.siblings = facts.siblings;
    this.band = facts.band;
    this.bandIndex = facts.bandIndex;
    this.profiles = facts.profiles;
    [this.scanCount, this.raysPerScan, this.binCount, this.bandCount = 1] = facts.profiles.shape;
    this.isClutterWeakened = facts.isClutterWeakened;
    this.holdsData = facts.holdsData;
    this.warnings = facts.warnings;
  }

  fail(reason: string): never {
    return this.stored.fail(reason);
  }

  /** A variable that the routine cannot do without. */
  required(path: string, per: Per = 'ray', lowestValid?: number): FieldReader {
    return this.optional(path, per, lowestValid) ?? this.stored.lack(path);
  }

  optional(path: string, per: Per = 'ray', lowestValid?: number): FieldReader | undefined {
    const key = [path, per, lowestValid, this.bandIndex].join();
    if (!this.fields.has(key)) this.fields.set(key, this.open(path, per, lowestValid));
    return this.fields.get(key);
  }

  private open(path: string, per: Per, lowestValid?: number): FieldReader | undefined {
    const stored = this.stored.stored(path, per);
    if (!stored) return undefined;
    if (stored.order[0] === 'scan') this.opened.set(path, stored.variable);
    const perScan = per === 'ray' ? this.raysPerScan : 1;
    const band = this.stored.bandIndexOf(
      this.bandCount === 2 ? (['ku', 'ka'] as const)[this.bandIndex] : this.band,
    );
    return readingAhead(fieldOf(stored, perScan, band, lowestValid), stored, perScan, this.ahead);
  }
}

// Tells a remote file which chunks are read next.

/** The archive interleaves its variables, so small ones that ran far ahead would hold back the profiles. */
const REMOTE_SCANS_AHEAD = 256;

/** Opening a swath checks the first scans of these. One that is left out here only costs a round trip. */
const CHECKED = {
  '1B': [
    'Receiver/noisePower',
    ...[
      'scLocalZenith',
      'ellipsoidBinOffset',
      'scRangeEllipsoid',
      'binDEM',
      'binEllipsoid',
      'binEchoPeak',
      'rangeBinSize',
    ].map((name) => `VertLocate/${name}`),
  ],
  '2A': [
    'navigation/dprAlt',
    ...['localZenithAngle', 'ellipsoidBinOffset', 'elevation', 'binRealSurface', 'snRatioAtRealSurface'].map(
      (name) => `PRE/${name}`,
    ),
  ],
};

/** Fetches together what opening a swath would fetch one by one. */
export function expectOpening(stored: StoredSwath): void {
  if (!isRemote(stored.file.source) || stored.profiles.order[0] !== 'scan') return;
  const paths = ['Latitude', 'Longitude', 'scanStatus/dataQuality', ...CHECKED[stored.level]];
  const variables = [stored.profiles.variable, ...paths.flatMap((path) => stored.variable(path) ?? [])];
  expectReads(
    stored,
    variables.map((variable) => ({ variable, scans: [0, 1] })),
  );
}

/** Says that these scans are read next, from first to last. Nothing beyond them is then read ahead. */
export function expectScans(swath: Swath, scans: Scans): void {
  // The terrain box of a ray reaches into the scans before and after it.
  const padded: Scans = [Math.max(0, scans[0] - 1), Math.min(swath.scanCount, scans[1] + 1)];
  const isFetched = isRemote(swath.file.source);
  swath.ahead.end = padded[1];
  swath.ahead.scans = isFetched ? REMOTE_SCANS_AHEAD : Number.POSITIVE_INFINITY;
  if (!isFetched) return;
  const fields = [...swath.opened.values()].map((variable) => ({ variable, scans: padded }));
  const { variable, order } = swath.stored.profiles;
  // Profiles that must be converted come in slabs, which may share a chunk.
  const profiles = order[0] === 'scan' ? [{ variable, scans, isReadOnce: variable === swath.profiles }] : [];
  expectReads(swath, [...fields, ...profiles]);
}

interface Read {
  variable: Variable;
  scans: Scans;
  isReadOnce?: boolean;
}

/** Tells a remote file which chunks are read next. A variable whose chunks only the HDF5 library can find is left out, and is fetched as it is read. */
export function expectReads({ file: { source } }: Swath | StoredSwath, reads: readonly Read[]): void {
  const known = reads.flatMap(({ variable, scans, isReadOnce }) => {
    const chunks = variable.chunks();
    return chunks ? [{ chunks, numbers: chunks.numbersOf(scans), isReadOnce }] : [];
  });
  // The variables' indexes grew together, so their nodes lie side by side, a level at a time.
  for (;;) {
    const nodes = known.map(({ chunks, numbers }) => chunks.stored.nextNodes(numbers));
    if (nodes.flat().length === 0) break;
    source.expect?.(nodes.flat());
    for (const [at, { chunks }] of known.entries()) chunks.stored.read(nodes[at]);
  }
  const extents = known.flatMap(({ chunks, numbers, isReadOnce }) =>
    numbersIn(numbers).flatMap((number) => {
      const stored = chunks.stored.get(number);
      return stored ? [{ ...stored, isReadOnce, scan: firstScan(chunks, number) }] : [];
    }),
  );
  source.expect?.(extents.sort((one, other) => one.scan - other.scan));
}

function firstScan(chunks: Chunks, number: number): number {
  const [, across] = chunks.numbersOf([0, 1]);
  return Math.floor(number / across) * chunks.shape[0];
}
