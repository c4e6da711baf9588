import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withGranuleFile } from '../src/granule/open.node.js';
import { Hdf5File } from '../src/hdf5/file.js';
import { memorySource } from '../src/io/bytes.js';
import { encodeNetcdf } from '../src/output/write.js';
import { collectResult } from '../src/pipeline/granule-run.js';
import { resolveRun } from '../src/pipeline/options.js';
import { terrainFromHeights } from '../src/terrain/boxes.js';
import { NO_COVER } from '../src/terrain/grid.js';
import { openTerrainPaths } from '../src/terrain/open.node.js';
import { DATA, describeWith, realData } from './support/needs.js';
import { radarFile } from './support/real-data.js';

/** The tile with `change` applied to each of its heights. */
const changed = (change) => async (dem, row, column) => {
  const tile = await dem.tile(row, column);
  const apply = (heights) => heights.map((height) => (height === NO_COVER ? height : change(height)));
  return (
    tile && { ...tile, height: apply(tile.height), boxMin: apply(tile.boxMin), boxMax: apply(tile.boxMax) }
  );
};

describeWith([realData], 'the check of the DEM', () => {
  for (const [part, name] of [
    ['ALPS', 'alps'],
    ['151E', 'queensland'],
  ]) {
    async function resultWith(tile, options) {
      const real = await openTerrainPaths([join(DATA, `dem/${name}_30s_approx.tif`)]);
      const dem = { description: name, tile: (row, column) => tile(real, row, column) };
      return withGranuleFile(radarFile(part), {}, (granule) => collectResult(granule, { dem, ...options }));
    }

    test(`passes the approximate grid of ${name}`, async () => {
      expect((await resultWith(changed((height) => height))).warnings).toEqual([]);
    });

    test.each([
      ['in feet', changed((height) => height / 0.3048), /disagrees .* m higher on average/],
      ['of zeros', changed(() => 0), /disagrees .* m lower on average/],
      ['a degree out of place', (dem, row, column) => dem.tile(row, column - 1), /disagrees/],
      ['of somewhere else', async () => undefined, /covers none of the rays/],
    ])(`warns of a grid of ${name} %s, in the result and the file`, async (_, tile, warning) => {
      const result = await resultWith(tile);
      expect(result.warnings).toContainEqual(expect.stringMatching(warning));
      const file = await Hdf5File.open(memorySource('output', await encodeNetcdf(result)));
      expect(file.attribute('warnings')).toMatch(warning);
      file.close();
    });
  }
});

describeWith([realData], 'a patch of the DEM that holds a filler', () => {
  /** The Alps, with `filler` in the cells of tile 44 N, 6 E that `isPatch` picks by their row and column. */
  async function resultWith(isPatch, filler) {
    const real = await openTerrainPaths([join(DATA, 'dem/alps_30s_approx.tif')]);
    const dem = terrainFromHeights('patched', async (row, column) =>
      (await real.tile(row, column))?.height.map((height, cell) =>
        row === 45 && column === 186 && isPatch(Math.floor(cell / 120), cell % 120) ? filler : height,
      ),
    );
    return withGranuleFile(radarFile('ALPS'), {}, (granule) =>
      collectResult(granule, { dem, method: 'footprint' }),
    );
  }
  const clip = (_, column) => column > 66;
  const hole = (row, column) => Math.hypot(row - 52, column - 91) < 4;

  test.each([
    ['outside a clip', 0, clip],
    ['outside a clip', 5000, clip],
    ['in a hole', 0, hole],
    ['in a hole', -500, hole],
  ])('%s, at %d m, counts as not covered and is warned of', async (_, filler, isPatch) => {
    const [result, declared] = [await resultWith(isPatch, filler), await resultWith(isPatch, NO_COVER)];
    expect(result.binClutterFreeBottom).toEqual(declared.binClutterFreeBottom);
    expect(result.warnings).toEqual([
      expect.stringContaining('does not cover'),
      expect.stringContaining(`flat at ${filler} m`),
    ]);
  });
});

describeWith([realData], 'zeros over a part of a long swath', () => {
  test('give the same bottoms wherever the batches are cut', async () => {
    const real = await openTerrainPaths([join(DATA, 'dem/queensland_30s_approx.tif')]);
    const dem = terrainFromHeights('clipped', async (row, column) =>
      (await real.tile(row, column))?.height.map((height) => (row >= 118 ? 0 : height)),
    );
    const { engine } = resolveRun({});
    const resultWith = (scans) =>
      withGranuleFile(radarFile('151E'), {}, (granule) =>
        collectResult(granule, {
          dem,
          method: 'footprint',
          engine: Object.create(engine, { batchBytes: { value: scans * 49 * 176 * 4 } }),
        }),
      );
    const [whole, cut] = [await resultWith(136), await resultWith(7)];
    expect(whole.warnings).toContainEqual(expect.stringContaining('flat at 0 m'));
    expect([cut.binClutterFreeBottom, cut.warnings]).toEqual([whole.binClutterFreeBottom, whole.warnings]);
  });
});
