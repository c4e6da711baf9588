import { type Bbox, isInBox, type Selection } from './selection.js';
import type { Scans } from './source.js';
import type { Swath } from './swath.js';
import { timeReader } from './time.js';

/** The runs of scans that a selection keeps, in order and apart. None if it misses the swath. */
export function selectScans(swath: Swath, selection: Selection = {}): Scans[] {
  const { bbox, time } = selection;
  let runs: Scans[] = [[0, swath.scanCount]];
  if (time) {
    const readTime =
      timeReader(swath) ?? swath.fail('it lacks the ScanTime variables, so no time can be selected');
    const times = readTime(runs[0]);
    runs = runsWhere(runs[0], (scan) => times[scan] >= time[0] && times[scan] < time[1]);
  }
  return bbox ? runs.flatMap((scans) => scansInBox(swath, scans, bbox)) : runs;
}

function scansInBox(swath: Swath, scans: Scans, bbox: Bbox): Scans[] {
  const { raysPerScan } = swath;
  const [latitude, longitude] = ['Latitude', 'Longitude'].map((path) => swath.required(path)(scans));
  const isInside = (ray: number): boolean => isInBox(bbox, latitude[ray], longitude[ray]);
  return runsWhere(scans, (scan) => {
    const first = (scan - scans[0]) * raysPerScan;
    for (let ray = first; ray < first + raysPerScan; ray++) if (isInside(ray)) return true;
    return false;
  });
}

function runsWhere([first, end]: Scans, isKept: (scan: number) => boolean): Scans[] {
  const runs: Scans[] = [];
  for (let scan = first; scan < end; scan++) {
    if (!isKept(scan)) continue;
    const last = runs.at(-1);
    if (last?.[1] === scan) last[1]++;
    else runs.push([scan, scan + 1]);
  }
  return runs;
}
