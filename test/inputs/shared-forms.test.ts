import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mainlobe, runPython, scratchFolder } from '../support/command.js';
import { DATA, describeWith, python, realData } from '../support/needs.js';
import { realGranule } from './samples.js';
import { agreement, answerOf } from './twins.js';

const at = (name) => join(DATA, 'forms/radar', name);
const TWINS = {
  'reflectivity-packed.nc': 'clean-v05.nc',
  'geometry-packed.nc': 'clean-v05.nc',
  'codes-as-nan-v05.nc': 'clean-v05.nc',
  'codes-as-nan-v07.nc': 'clean-v07.nc',
  'power-in-dbm.nc': 'clean-1b.nc',
  'rays-before-scans.nc': 'clean-v05.nc',
  'groups-merged.nc': 'clean-v05.nc',
  'gpm-api-layout.nc': 'clean-v07.nc',
  'bins-reversed.nc': 'clean-v05.nc',
};
const REFUSED = {
  'lower-half-of-bins.nc': /has 88 range bins, not 176, and no coordinate says which/,
  'two-granules.tar': /a tar archive of several granules; unpack it/,
};
const READ_BOTTOMS = `
import json, netCDF4, os, sys
print(json.dumps({name: netCDF4.Dataset(f'{sys.argv[1]}/{name}')['binClutterFreeBottom'][:].tolist() for name in os.listdir(sys.argv[1])}))`;

describeWith([realData, python], "real granules as users' tools saved them", () => {
  const folder = scratchFolder();

  test.each(Object.entries(TWINS))('%s gives what %s gives', async (name, twinName) => {
    for (const band of twinName === 'clean-v07.nc' ? ['ku', 'ka'] : ['ku']) {
      const [result, twin] = [await answerOf(at(name), { band }), await answerOf(at(twinName), { band })];
      expect(agreement(result, twin)).toBe(1);
      expect(result.record.granule).toEqual({ ...twin.record.granule, name: at(name) });
    }
  });

  test.each(Object.entries(REFUSED))('%s is refused with the cause', (name, cause) =>
    expect(answerOf(at(name))).rejects.toThrow(cause),
  );

  test("a cut of V07's Ka gives, with a DEM, what the whole granule gives", async () => {
    const options = { band: 'ka', dem: join(DATA, 'dem/alps_30s_approx.tif') };
    const whole = await answerOf(realGranule('2A-CS-ALPS'), options);
    expect(agreement(await answerOf(at('ka-cut.nc'), options), whole)).toBe(1);
  });

  test('the command does the same with them all', () => {
    const inputs = readdirSync(at('')).map(at);
    const { status, stderr } = mainlobe(
      'process',
      ...inputs,
      '-o',
      folder,
      '--backend',
      'cpu',
      '--jobs',
      '1',
    );
    expect(status).toBe(1);
    expect(stderr.match(/^(error|warning): \/.*/gm)).toEqual(
      Object.values(REFUSED).map((cause) => expect.stringMatching(cause)),
    );
    const bottoms = JSON.parse(runPython(READ_BOTTOMS, folder));
    const of = (name) => bottoms[name.replace('.nc', '.cfb.nc')];
    expect(Object.keys(bottoms).length).toBe(inputs.length - 2);
    for (const [name, twin] of Object.entries(TWINS)) expect(of(name), name).toEqual(of(twin));
  });
});
