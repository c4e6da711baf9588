/** `npm run bench`. docs/performance.md explains the tables. */
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { withQuietDrivers } from '../../src/cli/quiet-drivers.js';
import { report, reportTable } from '../../src/cli/report.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { commandTable, memoryTable, methodTable } from './commands.js';
import { hostTable } from './host.js';
import { kernelTable, openEngines } from './kernels.js';
import { orbitFile, terrainFile } from './orbits.js';
import { remoteTable } from './remote.js';
import { viewerTable } from './viewer.js';

const PARTS = ['command', 'footprint', 'viewer', 'host', 'kernels', 'remote', 'memory'];
const ORBIT_SCANS = 7934;
const SHORT_SCANS = 60;

const { folder, scans, only, long } = new Command('npm run bench --')
  .option('--folder <path>', 'where the generated orbits are kept', 'build/orbits')
  .option('--scans <count>', 'shorter orbits, for a quick look', Number)
  .addOption(new Option('--only <parts...>', 'the tables to print').choices(PARTS).default(PARTS))
  .option('--long', 'also measure the memory for a granule of ten orbits, which takes minutes to generate')
  .parse()
  .opts<{ folder: string; scans?: number; only: string[]; long?: boolean }>();

function print(table: string[][]): void {
  report('');
  reportTable(table);
}

async function benchmark(scratch: string): Promise<void> {
  const orbits = {
    '2A Ku': await orbitFile(folder, { product: '2AKu', scans }),
    '1B Ku': await orbitFile(folder, { product: '1BKu', scans }),
  };
  const orbit = orbits['2A Ku'];
  const terrain = (): Promise<string> => terrainFile(folder, { product: '2AKu', scans });
  report(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}; simulated orbits; best of 3`,
  );

  // The commands go first, while this process is small and has no drivers' threads.
  if (only.includes('command')) print(await commandTable(orbits, scratch));
  if (only.includes('footprint')) print(await methodTable(orbit, await terrain(), scratch));
  if (only.includes('remote'))
    print(
      await remoteTable(
        { '2A Ku': orbit, DPR: await orbitFile(folder, { product: '2ADPR', scans }) },
        scratch,
      ),
    );
  if (only.includes('viewer')) print(await viewerTable(orbit));
  if (only.includes('host')) print(await hostTable(orbit, await terrain(), scratch));
  const engines = await openEngines();
  if (only.includes('kernels')) {
    print(await kernelTable(engines, orbit, { method: 'paper' }));
    const dem = await openTerrainPaths([await terrain()]);
    print(await kernelTable(engines, orbit, { method: 'footprint', dem }));
    dem.close();
  }
  for (const engine of engines) engine.close();
  if (!only.includes('memory')) return;
  const runs: Record<string, string[]> = { '2A Ku orbit': [orbit], '1B Ku orbit': [orbits['1B Ku']] };
  const footprint = [orbit, '--dem', await terrain(), '--method', 'footprint'];
  runs['2A Ku orbit, footprint'] = footprint;
  if (engines.length > 1) {
    runs['2A Ku orbit, --backend gpu'] = [orbit, '--backend', 'gpu'];
    runs['2A Ku orbit, footprint, --backend gpu'] = [...footprint, '--backend', 'gpu'];
  }
  if (long)
    runs['2A Ku, ten orbits long'] = [
      await orbitFile(folder, { product: '2AKu', scans: 10 * (scans ?? ORBIT_SCANS) }),
    ];
  print(await memoryTable(runs, await orbitFile(folder, { product: '2AKu', scans: SHORT_SCANS }), scratch));
}

// libuv's pool has four threads unless told otherwise, and the floor needs one for each core.
process.env.UV_THREADPOOL_SIZE ??= String(Math.max(4, availableParallelism()));
await withQuietDrivers(async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'mainlobe-bench-'));
  await benchmark(scratch).finally(() => rmSync(scratch, { recursive: true }));
});
