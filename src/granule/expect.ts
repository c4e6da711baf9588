/** Tells a remote file which chunks are read next. */
import { numbersIn } from '../hdf5/blocks.js';
import type { Chunks } from '../hdf5/chunks.js';
import type { Variable } from '../hdf5/variable.js';
import type { StoredSwath } from './forms/stored-swath.js';
import type { Scans } from './source.js';
import type { Swath } from './swath.js';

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
      'rangeBinSize',
    ].map((name) => `VertLocate/${name}`),
  ],
  '2A': ['localZenithAngle', 'ellipsoidBinOffset', 'elevation', 'binRealSurface', 'snRatioAtRealSurface'].map(
    (name) => `PRE/${name}`,
  ),
};

/** Fetches together what opening a swath would fetch one by one. */
export function expectOpening(stored: StoredSwath): void {
  if (!stored.file.source.expect || stored.profiles.order[0] !== 'scan') return;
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
  const isRemote = swath.file.source.expect !== undefined;
  swath.ahead.end = padded[1];
  swath.ahead.scans = isRemote ? REMOTE_SCANS_AHEAD : Number.POSITIVE_INFINITY;
  if (!isRemote) return;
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

/** A variable whose chunks only the HDF5 library can find is left out, and is fetched as it is read. */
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
