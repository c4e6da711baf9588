import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withGranuleFile } from '../src/granule/open.node.js';
import { collectResult } from '../src/pipeline/granule-run.js';
import { processToFile } from '../src/pipeline/process-file.node.js';
import { openTerrainPaths } from '../src/terrain/open.node.js';
import { compareGranule } from '../src/validate/compare.js';
import { runPython, scratchFolder } from './support/command.js';
import { DATA, describeWith, python, realData } from './support/needs.js';
import { radarFile } from './support/real-data.js';

const folder = scratchFolder();
const BBOX = '152.9,-27.6,153.2,-27.2';
const onBrisbane = (work) => withGranuleFile(radarFile('151E'), {}, work);

/** The values of each scan in `scans`. */
function rowsOf(values, scanCount, scans) {
  const perScan = values.length / scanCount;
  return Array.from(scans, (scan) => [...values.subarray(scan * perScan, (scan + 1) * perScan)]);
}

describeWith([realData, python], 'a selection', () => {
  test.each(['paper', 'footprint'])("gives its scans the whole granule's results, by %s", async (method) => {
    const dem = await openTerrainPaths([join(DATA, 'dem/queensland_30s_approx.tif')]);
    const shares = [];
    const onProgress = (share) => shares.push(share);
    const whole = await onBrisbane((granule) => collectResult(granule, { dem, method }));
    const { record, warnings, ...part } = await onBrisbane((granule) =>
      collectResult(granule, { dem, method, bbox: BBOX, onProgress }),
    );
    const { scanIndex } = part;
    expect([scanIndex[0] > 0, scanIndex.at(-1) < 135, shares.at(-1), warnings]).toEqual([true, true, 1, []]);
    expect(record.selection).toEqual({ bbox: BBOX, scanCount: scanIndex.length });
    for (const [name, values] of Object.entries(part))
      expect(rowsOf(values, scanIndex.length, scanIndex.keys()), name).toEqual(
        rowsOf(whole[name], 136, scanIndex),
      );
  });

  test("is scored against its own scans' answers", async () => {
    const whole = await onBrisbane((granule) => compareGranule(granule, {}));
    const part = await onBrisbane((granule) => compareGranule(granule, { bbox: BBOX }));
    const matched = await onBrisbane((granule) => compareGranule(granule, { bbox: BBOX }, granule));
    const { scanIndex } = part.bottoms;
    for (const name of ['reference', 'rain', 'gain', 'relief', 'surfaceType']) {
      expect([...part[name]], name).toEqual(rowsOf(whole[name], 136, scanIndex).flat());
      expect(matched[name], name).toEqual(part[name]);
    }
  });

  test('is recorded in the output, and one that misses leaves the same variables with no scans', async () => {
    const time = '2014-12-06T09:50:10Z/2014-12-06T09:50:12Z';
    const [hit, miss] = ['hit.nc', 'miss.nc'].map((name) => join(folder, name));
    expect(await processToFile(radarFile('151E'), hit, { time })).toMatchObject({ isMiss: false });
    expect(await processToFile(radarFile('151E'), miss, { bbox: [5, 44, 8, 47] })).toMatchObject({
      isMiss: true,
      warnings: [],
    });
    const script = `import sys, json, xarray as xr
hit, miss = map(xr.open_dataset, sys.argv[1:])
print(json.dumps([hit.scanIndex.values.tolist(), hit.attrs['selection_time'], miss.attrs['selection_bbox'], dict(miss.sizes), list(hit) == list(miss)]))`;
    expect(JSON.parse(runPython(script, hit, miss))).toEqual([
      [11, 12, 13],
      time,
      '5,44,8,47',
      { nscan: 0, nray: 49 },
      true,
    ]);
  });
});
