/** Finds the scans that a selection keeps. In a remote file, it reads as few places and times as it can. */
import { isRemote } from '../../io/bytes.js';
import type { Scans } from '../source.js';
import { expectReads, type Swath } from '../swath.js';
import { timeReader } from '../time.js';
import { type Probe, scansInDoubt } from './orbit-bounds.js';
import { type Bbox, isInBox, type Selection } from './selection.js';

/** An eighth of an orbit, over which the track is nearly straight. */
const FIRST_SPACING_SCANS = 1000;
/** This many blocks in doubt are read at once, which is sooner done than halving them. */
const FEW_BLOCKS = 4;
/** Chunks that lie closer than this are fetched together, so all of them cost less than a search. */
const SCATTERED_BYTES = 2 ** 15;

const PLACES = ['Latitude', 'Longitude'];

/** The runs of scans that a selection keeps, in order and apart. None if it misses the swath. */
export function selectScans(swath: Swath, selection: Selection = {}): Scans[] {
  if (!selection.bbox && !selection.time) return [[0, swath.scanCount]];
  const hasTimes = timeReader(swath) !== undefined;
  if (selection.time && !hasTimes) {
    swath.fail(
      'it lacks the ScanTime variables, so no time can be selected; order a subset that includes them',
    );
  }
  const height = hasTimes ? scatteredHeight(swath) : undefined;
  const probes = height ? search(swath, selection, height) : readProbes(swath, [[0, swath.scanCount]]);
  const runs: Scans[] = [];
  for (const scan of probes.flatMap((probe) => keptScans(probe, selection))) {
    const last = runs.at(-1);
    if (last?.[1] === scan) last[1]++;
    else runs.push([scan, scan + 1]);
  }
  return runs;
}

/** The scans in a chunk of places, if each chunk costs a request, as in the archive's files when remote. */
function scatteredHeight(swath: Swath): number | undefined {
  if (!isRemote(swath.file.source)) return undefined;
  swath.required('Latitude');
  const chunks = swath.opened.get('Latitude')?.chunks();
  const [first, second] = [chunks?.stored.get(0), chunks?.stored.get(chunks.numbersOf([0, 1])[1])];
  const gap = first && second ? Math.abs(second.position - first.position) - first.size : 0;
  return gap > SCATTERED_BYTES ? chunks?.shape[0] : undefined;
}

/** Reads blocks of `height` scans along the orbit, and then more wherever those leave a doubt. */
function search(swath: Swath, selection: Selection, height: number): Probe[] {
  const count = Math.ceil(swath.scanCount / height);
  const stride = Math.max(1, Math.floor(FIRST_SPACING_SCANS / height));
  const scansOf = (block: number): Scans => [block * height, Math.min(swath.scanCount, (block + 1) * height)];
  const seen: Probe[] = [];
  let blocks = [...steps(0, count - 1, stride), count - 1];
  while (blocks.length > 0) {
    seen.push(...readProbes(swath, blocks.map(scansOf)));
    seen.sort((one, other) => one.scans[0] - other.scans[0]);
    blocks = seen.slice(1).flatMap((after, at) => {
      const [first, end] = scansInDoubt(seen[at], after, selection);
      const doubted = first < end ? steps(Math.floor(first / height), end / height, 1) : [];
      return doubted.length <= FEW_BLOCKS ? doubted : doubted[Math.floor(doubted.length / 2)];
    });
  }
  return seen;
}

function steps(first: number, end: number, stride: number): number[] {
  return Array.from({ length: Math.ceil((end - first) / stride) }, (_, at) => first + at * stride);
}

function readProbes(swath: Swath, blocks: Scans[]): Probe[] {
  const [latitude, longitude] = PLACES.map((path) => swath.required(path));
  const time = timeReader(swath);
  swath.ahead.end = 0;
  if (isRemote(swath.file.source)) {
    const read = [...swath.opened].filter(([path]) => PLACES.includes(path) || path.startsWith('ScanTime/'));
    expectReads(
      swath,
      read.flatMap(([, variable]) => blocks.map((scans) => ({ variable, scans }))),
    );
  }
  return blocks.map((scans) => ({
    scans,
    raysPerScan: swath.raysPerScan,
    latitude: latitude(scans),
    longitude: longitude(scans),
    time: time?.(scans) ?? new Float64Array(0),
  }));
}

function keptScans(probe: Probe, { bbox, time: period }: Selection): number[] {
  const { scans, raysPerScan, latitude, longitude, time } = probe;
  const touches = (at: number, box: Bbox): boolean => {
    for (let ray = at * raysPerScan; ray < (at + 1) * raysPerScan; ray++) {
      if (isInBox(box, latitude[ray], longitude[ray])) return true;
    }
    return false;
  };
  return steps(...scans, 1).filter(
    (_, at) => (!period || (time[at] >= period[0] && time[at] < period[1])) && (!bbox || touches(at, bbox)),
  );
}
