/** The DEMs of ../shared/data/forms, which are cuts of one grid as users' tools save them. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Hdf5File } from '../../src/hdf5/file.js';
import * as browser from '../../src/index.js';
import { fileSource } from '../../src/io/files.node.js';
import * as node from '../../src/node.js';
import { mainlobe, scratchFolder } from '../support/command.js';
import { DATA, describeWith, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { expectSameTiles, readTiles, tilesOf } from './grids.js';

const folder = scratchFolder();
const form = (name) => join(DATA, 'forms/dem', name);

const TWINS = [
  ['with-coverage-layer', 'clean.tif'],
  ['with-geoid', 'clean.tif'],
  ['internal-mask.tif', 'clean-half.tif'],
  ['scale-beside/alps.tif', 'clean.tif'],
  ['geopotential.nc', 'clean.tif'],
  ['classic.nc', 'clean.tif'],
  ['world-file/alps.tif', 'clean.tif'],
];
const LONG_TAIL = ['envi/alps.bil', 'mosaic.vrt'];
const REFUSED = [
  ['with-hillshade', /alps\.tif: it and \S*relief\.tif differ by about \d+ m/],
  ['decimetres.tif', /heights reach 32000, so they are not metres/],
];

/** What a user would drop on the viewer: the file, or all that its folder holds. */
function dropped(name) {
  const top = form(name.split('/')[0]);
  const paths = statSync(top).isFile() ? [top] : readdirSync(top).map((file) => join(top, file));
  return paths.map((path) => new File([readFileSync(path)], path.split('/').at(-1)));
}

describeWith([realData], 'DEMs as other tools save them', () => {
  test.each([...TWINS, ...LONG_TAIL.map((name) => [name, 'clean.tif'])])(
    '%s is %s, in Node',
    async (name, twin) => {
      expectSameTiles(await tilesOf(await node.openDem(form(name))), await readTiles(form(twin)));
    },
  );

  test.each(TWINS)('%s is %s, as the viewer opens it', async (name, twin) => {
    expectSameTiles(await tilesOf(await browser.openDem(dropped(name))), await readTiles(form(twin)));
  });

  test.each(LONG_TAIL)('%s gets a remedy in the viewer', (name) =>
    expect(browser.openDem(dropped(name))).rejects.toThrow(/`mainlobe terrain \S+ -o terrain.nc`/),
  );

  test.each(REFUSED)('%s is refused', async (name, reason) => {
    await expect(node.openDem(form(name))).rejects.toThrow(reason);
    await expect(browser.openDem(dropped(name))).rejects.toThrow(reason);
  });

  const process = (name) => {
    const output = join(folder, name.replaceAll('/', '-'));
    const options = ['--method', 'footprint', '--backend', 'cpu', '-o', output];
    return { ...mainlobe('process', radarFile('ALPS'), '--dem', form(name), ...options), output };
  };
  const bottomsWith = async (name) => {
    const { status, stderr, output } = process(name);
    expect(status, stderr).toBe(0);
    const file = await Hdf5File.open(
      fileSource(
        join(
          output,
          readdirSync(output).find((entry) => entry.endsWith('.nc')),
        ),
      ),
    );
    const bottoms = file.variable('binClutterFreeBottom').read();
    file.close();
    return bottoms;
  };

  // The command opens a DEM as Node does. A folder, a sidecar and GDAL each reach its worker in their own way.
  test('a folder, a file with a sidecar and a VRT are their twin in the command', async () => {
    const twin = await bottomsWith('clean.tif');
    for (const name of ['with-geoid', 'scale-beside/alps.tif', 'mosaic.vrt'])
      expect(await bottomsWith(name), name).toEqual(twin);
  });

  test.each(REFUSED)('%s stops the command', (name, reason) => {
    const { status, stderr } = process(name);
    expect([status, stderr.trim().split('\n').length]).toEqual([1, 1]);
    expect(stderr).toMatch(reason);
  });
});
