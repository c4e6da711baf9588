import { expect, test } from 'vitest';
import { plotGranule } from '../../src/draw/plot.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { openGranuleFile } from '../../src/granule/open.node.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';
import { resolveRun } from '../../src/pipeline/options.js';
import { simulate } from '../../src/simulate/simulate.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { DATA, describeWith, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { layoutFaults, wordsOf } from './picture.js';

const SIZES = [undefined, [300, 300], [520, 460], [1500, 300], [300, 900]];

async function expectSoundLayouts(granule, run, choice) {
  for (const sides of SIZES) {
    const size = sides && { width: sides[0], height: sides[1] };
    const { svg } = await plotGranule(granule, run, { ...choice, size });
    expect(layoutFaults(svg), `at ${sides}`).toEqual([]);
    expect(wordsOf(svg).join('')).toContain(granule.name.split('/').at(-1));
  }
}

const sink = new MemorySink('pass');
await simulate(sink, { scans: 3, centre: { latitude: -27, longitude: -179.9 } });

test.each([
  {},
  { range: [-9999.5, -9999] },
  { bbox: [-179.93, -28, -179.87, -26] },
  { bbox: [179, -27.01, -179, -27] },
  { scan: 1 },
  { ray: 3, range: [-0.1, 0.1] },
  { scan: 1, ray: 3 },
])('with a long name, no words of %j are cut off or cover anything', async (choice) => {
  const granule = await openGranuleSource(
    memorySource(`${'W'.repeat(120)}.${'a_long.name-'.repeat(10)}h5`, sink.bytes),
  );
  await expectSoundLayouts(granule, resolveRun({}), choice);
});

describeWith([realData], 'the Alps with the footprint method', () => {
  test.each([
    { map: 'gain' },
    { map: 'flags' },
    { map: 'rate' },
    { map: 'change' },
    { scan: 4, units: 'dbz' },
    { scan: 4, ray: 22 },
    { scan: 4, ray: 40, units: 'dbz' },
  ])('no words of %j are cut off or cover anything', async (choice) => {
    const granule = await openGranuleFile(radarFile('2A-CS-ALPS'));
    const dem = await openTerrainPaths([`${DATA}/dem/alps_30s_approx.tif`]);
    await expectSoundLayouts(granule, resolveRun({ dem, method: 'footprint' }), choice);
    for (const file of [granule, dem]) file.close();
  });
});
