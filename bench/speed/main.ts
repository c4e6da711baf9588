/** `npm run bench`. docs/performance.md explains the tables. */
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { withQuietDrivers } from '../../src/cli/quiet-drivers.js';
import { report } from '../../src/cli/report.js';
import { GpuError } from '../../src/errors.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { markdownTable, replaceTable } from '../accuracy/markdown.js';
import {
  commandContestant,
  commandTable,
  dprTable,
  footprintFlags,
  memoryTable,
  repeated,
} from './commands.js';
import { kernelTable, openEngines } from './kernels.js';
import { cpuTable, hostTable, layoutTable } from './library.js';
import { setup } from './measure.js';
import { brisbaneOrbit, type Orbit, orbitFile, simulatedOrbit } from './orbits.js';
import { remoteTable } from './remote.js';

/** The commands go first, while this process is small. Drivers' threads and a browser's driver come last. */
const TABLES = ['command', 'dpr', 'memory', 'remote', 'cpu', 'layouts', 'host', 'kernels', 'viewer'] as const;
type Table = (typeof TABLES)[number];

const PAGE = 'docs/performance.md';
const ORBIT_SCANS = 7934;
const [SHORT_SCANS, SHORT_COUNT] = [60, 100];

const flags = new Command('npm run bench --')
  .addOption(
    new Option('--only <tables...>', 'the tables to print').choices(TABLES).default(
      TABLES.filter((table) => table !== 'remote'),
      'all but remote',
    ),
  )
  .option('--rounds <count>', 'how often each contestant runs', Number, setup.rounds)
  .option('--scans <count>', 'shorter orbits, for a quick look', Number)
  .option('--folder <path>', 'where the generated orbits are kept', 'build/orbits')
  .option('--data <path>', 'the real test data', '../shared/data')
  .option('--dist <path>', 'the build to measure, such as that of another commit', setup.dist)
  .option('--write', `also put the tables into ${PAGE}`)
  .parse()
  .opts<{
    only: Table[];
    rounds: number;
    scans?: number;
    folder: string;
    data: string;
    dist: string;
    write?: boolean;
  }>();
const { folder, data, scans } = flags;
Object.assign(setup, { rounds: flags.rounds, dist: flags.dist });

/** `name` marks the table's place in the page. A table of one cell says why there are no figures. */
function print(name: string, table: string[][]): void {
  for (const line of ['', ...(table.length > 1 ? markdownTable(table).split('\n') : table[0])]) report(line);
  if (flags.write && table.length > 1) replaceTable(PAGE, name, table);
}

async function benchmark(scratch: string): Promise<void> {
  const real = brisbaneOrbit(folder, data, scans ?? ORBIT_SCANS, 'archive');
  const orbit = real ?? (await simulatedOrbit(folder, { product: '2AKu', scans }));
  const dpr = (): Promise<Orbit> => simulatedOrbit(folder, { product: '2ADPR', scans });
  print('machine', [
    ['Measured on', ''],
    ['Cores', `${availableParallelism()} of ${cpus()[0]?.model}`],
    ['Node', process.version],
    ['The 2A Ku orbit', real ? "Brisbane's scans, repeated" : 'simulated, for lack of the real data or h5py'],
    ['Paired runs', String(setup.rounds)],
  ]);

  const tables: Record<Table, () => Promise<void>> = {
    command: async () => print('command', await commandTable(orbit, scratch)),
    dpr: async () => print('dpr', await dprTable(await dpr(), scratch)),
    async memory() {
      const short = await orbitFile(folder, { product: '2AKu', scans: SHORT_SCANS });
      const runs = {
        '2A Ku orbit': [orbit.path],
        '2A Ku orbit, DEM and footprint': footprintFlags(orbit),
        '2A Ku orbit, `--backend gpu`': [orbit.path, '--backend', 'gpu'],
        'DPR orbit, DEM and footprint': footprintFlags(await dpr()),
        [`${SHORT_COUNT} short granules`]: [repeated(scratch, short, SHORT_COUNT)],
      };
      print('memory', await memoryTable(runs, scratch));
    },
    remote: async () => print('remote', await remoteTable((await dpr()).path, scratch)),
    async viewer() {
      // Playwright is large, and would slow the garbage collector in the tables that run the library.
      const { viewerTable } = await import('./viewer.js');
      print('viewer', await viewerTable(orbit.path, commandContestant(scratch, [orbit.path])));
    },
    cpu: async () => print('cpu', await cpuTable(orbit, scratch)),
    async layouts() {
      const [split, newest] = (['split', 'newest'] as const).map(
        (layout) => brisbaneOrbit(folder, data, scans ?? ORBIT_SCANS, layout)?.path,
      );
      if (!split || !newest) return print('layouts', [['The layouts need the real data and h5py']]);
      const layouts = { "The archive's": orbit.path, 'Split bins': split, 'The newest index': newest };
      print('layouts', await layoutTable(layouts, scratch));
    },
    host: async () => print('host', await hostTable(orbit, scratch)),
    async kernels() {
      const [engines, dem] = [await openEngines(), await openTerrainPaths([orbit.dem])];
      print('kernels-paper', await kernelTable(engines, orbit.path, { method: 'paper' }));
      print('kernels-footprint', await kernelTable(engines, orbit.path, { method: 'footprint', dem }));
      for (const each of [dem, ...engines]) each.close();
    },
  };
  for (const table of TABLES.filter((each) => flags.only.includes(each))) {
    await tables[table]().catch((error) => {
      // The built library has a class of its own by this name.
      if (error?.name !== GpuError.name) throw error;
      print(table, [[`No table "${table}": ${error.message}`]]);
    });
  }
}

await withQuietDrivers(async () => {
  const scratch = mkdtempSync(join(tmpdir(), 'mainlobe-bench-'));
  await benchmark(scratch).finally(() => rmSync(scratch, { recursive: true }));
});
