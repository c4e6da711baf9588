/** Granules by address, beside curl. */
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { withGranuleFile } from '../../src/granule/open.node.js';
import { selectScans } from '../../src/granule/select/scans.js';
import type { Bbox } from '../../src/granule/select/selection.js';
import { type Link, openLink } from './link.js';
import { median, peakMemory, processCommand, race, ratio, runProgram, shown } from './measure.js';
import { madeByPython } from './orbits.js';

const DELAY_MS = 50;
/** In megabits a second. */
const RATES = [400, 1000];
const BOX_SCANS = 80;
/** How far along the orbit each box lies. The table gives the worst. */
const BOX_SHARES = [0.03, 0.25, 0.41, 0.68, 0.9];

type Column = Record<string, string>;

/** `simulated` is put in the archive's layout first, if there is h5py to do that. */
export async function remoteTable(simulated: string, scratch: string): Promise<string[][]> {
  const path = madeByPython(simulated.replace(/\.h5$/, '-archive.h5'), 'archive-layout.py', simulated);
  if (!path) return [['Reading by address needs h5py']];
  const column = await measure(path, join(scratch, 'out'));
  return [[`By address, ${DELAY_MS} ms a request`, 'V07 DPR (simulated)'], ...Object.entries(column)];
}

async function measure(path: string, output: string): Promise<Column> {
  const { size } = statSync(path);
  const command = (...args: string[]): string[] => processCommand(output, ...args);
  const overLink = async <T>(
    rate: number,
    work: (link: Link) => Promise<T>,
  ): Promise<Link['tally'] & { value: T }> => {
    const link = await openLink(path, DELAY_MS, rate);
    const value = await work(link).finally(link.close);
    return { value, ...link.tally };
  };

  const boxes = [];
  for (const bbox of await boxesOn(path)) {
    boxes.push(await overLink(RATES[0], ({ address }) => runProgram(command(address, `--bbox=${bbox}`))));
  }
  const whole = await overLink(RATES[1], ({ address }) => peakMemory(command(address)));
  const column: Column = {
    'The file, MB': shown(size / 1e6, 0),
    [`A box of ${BOX_SCANS} scans: % of the bytes`]: shown(
      (100 * Math.max(...boxes.map(({ bytes }) => bytes))) / size,
      1,
    ),
    [`A box of ${BOX_SCANS} scans: requests`]: shown(Math.max(...boxes.map(({ requests }) => requests)), 0),
    'The orbit: % of the bytes': shown((100 * whole.bytes) / size, 1),
    'The orbit: requests': shown(whole.requests, 0),
    'Peak memory by address, MiB': shown(whole.value, 0),
  };
  const hasCurl = spawnSync('curl', ['--version']).status === 0;
  for (const rate of RATES) {
    const { value } = await overLink(rate, ({ address }) =>
      race(
        hasCurl
          ? () => runProgram(['curl', '--fail', '--noproxy', '*', '--output', devNull, address])
          : undefined,
        () => runProgram(command(address)),
      ),
    );
    const [curl, ours] = value;
    const label = `At ${rate} Mbit/s`;
    column[`${label}: the orbit, s`] = shown(median(ours), 2);
    column[`${label}: to curl`] = ratio(ours, curl);
  }
  return column;
}

/** Squares on the track, each grown until it keeps enough scans. */
function boxesOn(path: string): Promise<Bbox[]> {
  return withGranuleFile(path, {}, async (granule) =>
    BOX_SHARES.map((share) => {
      const scan = Math.floor(share * granule.scanCount);
      const { latitude, longitude } = granule.read([scan, scan + 1]);
      const [north, east] = [latitude, longitude].map((rays) => rays[Math.floor(rays.length / 2)]);
      for (let half = 0.5; ; half += 0.02) {
        const wrap = (degrees: number): number => ((degrees + 540) % 360) - 180;
        const bbox: Bbox = [wrap(east - half), north - half, wrap(east + half), north + half];
        const kept = selectScans(granule.variables, { bbox }).reduce(
          (sum, [first, end]) => sum + end - first,
          0,
        );
        if (kept >= Math.min(BOX_SCANS, granule.scanCount)) return bbox;
      }
    }),
  );
}
