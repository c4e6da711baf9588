import { setImmediate } from 'node:timers/promises';
import type { Command } from 'commander';
import { FileError } from '../../errors.js';
import { report, reportProgress } from '../report.js';

const PROGRESS_INTERVAL_MS = 5000;

export function addTerrainCommand(program: Command): void {
  program
    .command('terrain')
    .description('precompute 30" heights and the extremes of the 11 km box, into one file for --dem')
    .argument(
      '<dem...>',
      'DEM files (GeoTIFF, SRTM, netCDF and others), folders of them, addresses of GeoTIFFs, or etopo',
    )
    .requiredOption('-o, --output <file>', 'the netCDF-4 file to write')
    .addHelpText('after', '\nExample:\n  mainlobe terrain srtm/ -o terrain.nc')
    .action(precompute);
}

async function precompute(paths: string[], { output }: { output: string }): Promise<void> {
  const { precomputeTerrain } = await import('../../terrain/precompute.node.js');
  // Stopping between tiles lets the partial file, which may be large, be removed.
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => stop.abort(new FileError(output, 'interrupted, so not written; run again')));
  }
  let lastReport = Date.now();
  const tiles = await precomputeTerrain(paths, output, async (done, total) => {
    await setImmediate();
    stop.signal.throwIfAborted();
    if (Date.now() - lastReport < PROGRESS_INTERVAL_MS) return;
    lastReport = Date.now();
    reportProgress(`${done} of ${total} tiles`);
  });
  report(`${output}: ${tiles} one-degree ${tiles === 1 ? 'tile' : 'tiles'} with terrain`);
}
