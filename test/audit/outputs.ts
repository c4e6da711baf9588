import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gather } from '../../src/audit/gather.node.js';
import { Cells } from '../../src/audit/grid.js';
import { readAnswers } from '../../src/granule/answers.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { encodeNetcdf } from '../../src/output/write.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { sizeOf } from '../../src/simulate/scene/ground.js';
import { simulate } from '../../src/simulate/simulate.js';
import { mainlobe } from '../support/command.js';

/** The centre of a cell of 0.5 degrees. */
export const SUMMIT = { latitude: 20.25, longitude: 40.25 };

/** Parameters that leave the last bin or two of the clutter in. */
export const NO_GUARDS = { dryGuard: 0, rainGuard: 0, noisePower: 8, smallSlope: 40 };

const fromSummit = (latitude, longitude) =>
  Math.hypot(latitude - SUMMIT.latitude, longitude - SUMMIT.longitude);
export const isOnMountain = (result, ray) => fromSummit(result.latitude[ray], result.longitude[ray]) < 0.2;

/** A plain with one ridged mountain, 4 km high and 45 km across. */
export const oneMountain = {
  description: 'one mountain',
  cellsPerDegree: 240,
  async read(area) {
    const { rows, columns } = sizeOf(area, 240);
    return Int16Array.from({ length: rows * columns }, (_, at) => {
      const latitude = area.north - (Math.floor(at / columns) + 0.5) / 240;
      const longitude = area.west + ((at % columns) + 0.5) / 240;
      const ridges = 0.7 + 0.3 * Math.sin(90 * latitude) * Math.cos(70 * longitude);
      return 50 + 4000 * ridges * Math.max(0, 1 - (fromSummit(latitude, longitude) / 0.2) ** 2);
    });
  },
};

/** Simulates a pass. `process` gives its result for some parameters, and `leaks` the rays in which that leaks. */
export async function simulatedPass(options) {
  const sink = new MemorySink('pass.HDF5');
  await simulate(sink, { scans: 30, ...options });
  const granule = await openGranuleSource(memorySource(sink.name, sink.bytes));
  const { trueBottom } = readAnswers(granule);
  return {
    process: (parameters) => collectResult(granule, { parameters }),
    leaks: (result) =>
      [...trueBottom.keys()].filter((ray) => result.binClutterFreeBottom[ray] > trueBottom[ray]),
  };
}

/** A dry result of ten rays a scan and ten scans a cell, from `SUMMIT` east, with `change(scan, ray)` laid over it. */
export function handMade(template, scanCount, change) {
  const rays = Array.from({ length: scanCount * 10 }, (_, at) => {
    const [scan, ray] = [Math.floor(at / 10), at % 10];
    const place = { latitude: 20.025 + 0.05 * ray, longitude: 40.025 + 0.05 * (scan % 1000) };
    return { ...place, depthBlindZone: 1000, time: 1.5e9, ...change(scan, ray) };
  });
  const { record, time: _, scanIndex: __, warnings: ___, ...arrays } = template;
  const columns = Object.entries(arrays).map(([name, { constructor: Type }]) => [
    name,
    Type.from(rays, (ray) => ray[name] ?? 0),
  ]);
  return {
    ...Object.fromEntries(columns),
    time: Float64Array.from({ length: scanCount }, (_, scan) => rays[10 * scan].time),
    scanIndex: Int32Array.from({ length: scanCount }, (_, scan) => rays[10 * scan].scanIndex ?? scan),
    record: { ...record, granule: { ...record.granule, scanCount, raysPerScan: 10 } },
  };
}

export async function saveOutput(folder, name, result) {
  const path = join(folder, `${name}.cfb.nc`);
  writeFileSync(path, await encodeNetcdf(result));
  return path;
}

export const STRICT = {
  onFailure(error) {
    throw error;
  },
  onOutput() {},
};

/** Audits outputs that must all be readable, and writes nothing. */
export const gathered = (paths, { month, step = 0.5, limits } = {}) =>
  gather({ month, paths }, new Cells(step), 10, STRICT, limits);

/** Runs the command. `findings(name)` reads a JSON file that it wrote. */
export function runAudit(folder, ...args) {
  const findings = (name = 'audit') => JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'));
  return { ...mainlobe('audit', ...args, '-o', folder), findings };
}
