/** Runs the Python of docs/recipes.md. */
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/command.js';
import { codeBlocks } from '../support/manual.js';
import { DATA, describeWith, program, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { ALPS_DEM, inPython, processed } from './examples.js';

const [asTable, inWradlib, inGpmApi, underArchiveName] = codeBlocks('docs/recipes.md', 'python');
const scratch = scratchFolder();
/** `.ci/run` puts it there. */
const WRADLIB_PYTHON = join(ROOT, 'build/wradlib/bin/python');
const wradlib = { name: 'wradlib in build/wradlib', isPresent: () => existsSync(WRADLIB_PYTHON) };

describeWith([realData, python], 'the recipes, on the last six scans of the Alps', () => {
  const folder = join(scratch, 'alps');
  const OPEN = `
import h5py, netCDF4, numpy as np
ours = netCDF4.Dataset("out/granule.cfb.nc")["binClutterFreeBottom"][:]
archive = h5py.File("granule.HDF5")["FS/PRE/binClutterFreeBottom"][:]
assert ours.shape == (6, 49) and (ours != archive[2:]).sum() > 50
`;
  beforeAll(() => {
    const job = ['--dem', ALPS_DEM, '--method', 'footprint', '--precipitation', '--profiles'];
    processed(folder, radarFile('ALPS'), ...job, '--time', '2020-03-12T22:04:49Z/');
  });

  describeWith([program('ogrinfo')], 'the table', () => {
    test('has a row for each ray, which GDAL reads as a point', () => {
      inPython(folder, [OPEN, asTable, 'assert (rays.binClutterFreeBottom.values == ours.ravel()).all()']);
      const axes = [
        'X_POSSIBLE_NAMES=longitudeClutterFreeBottom',
        'Y_POSSIBLE_NAMES=latitudeClutterFreeBottom',
      ];
      const { stdout } = run('ogrinfo', [
        '-al',
        '-so',
        ...axes.flatMap((axis) => ['-oo', axis]),
        join(folder, 'rays.csv'),
      ]);
      expect(stdout).toMatch(/Geometry: Point\nFeature Count: 294\nExtent: \(4\.\d+, 44\.\d+\)/);
    });
  });

  describeWith([wradlib], 'wradlib', () => {
    test("holds our results beside the archive's", () => {
      const check = `
assert (ds.binClutterFreeBottomMainlobe == ours).all() and (ds.binClutterFreeBottom == archive[2:]).all()
assert ds.zFactorMeasured.where(ds.flagBinMainlobe == 0).shape == (6, 49, 176, 2)
`;
      inPython(folder, [OPEN, inWradlib, check], WRADLIB_PYTHON);
    });
  });

  test("a copy has our bottom under the archive's name, in the scans that were processed", () => {
    const check = `
copied = h5py.File("granule-mainlobe.HDF5")["FS/PRE/binClutterFreeBottom"]
assert copied.dtype == archive.dtype and (copied[:2] == archive[:2]).all() and (copied[2:] == ours).all()
`;
    inPython(folder, [OPEN, underArchiveName, check]);
  });
});

describeWith([realData, python], 'the gpm_api recipe', () => {
  const granule = join(DATA, 'forms/radar/gpm-api-layout.nc');
  const OPEN = `
import xarray as xr
ds = xr.open_dataset("granule.HDF5").set_coords(["lat", "lon"])
ds["binClutterFreeBottom"] = ds["qualityFlag"] = xr.full_like(ds.elevation, 7)
ds = ds.assign_coords(time=("along_track", range(4)))
`;
  const check = (band, firstScan) => `
import netCDF4
stored = netCDF4.Dataset("granule.HDF5")["zFactorMeasured"][:, ${firstScan}:, :, ${band}].filled(np.nan)
bottoms = netCDF4.Dataset("out/granule.cfb.nc")["binClutterFreeBottom"][:]
assert np.nanmax(stored) > clean.max() + 10
for (scan, ray), bottom in np.ndenumerate(bottoms):
    stored[ray, scan, bottom:] = np.nan
np.testing.assert_array_equal(clean, stored)
assert clean.dims == ("cross_track", "along_track", "range")
assert (ds.binClutterFreeBottom == 7).all() and (ds.qualityFlag == 7).all() and ds.time[0] == ${firstScan}
`;

  test('keeps each ray down to its bottom, with one band or two, and refuses other rays', () => {
    const folder = processed(join(scratch, 'whole'), granule, '--dem', ALPS_DEM, '--method', 'footprint');
    const kuOnly = `${OPEN}ds = ds.isel(radar_frequency=0)`;
    inPython(folder, [OPEN, inGpmApi, check(0, 0), kuOnly, inGpmApi, check(0, 0)]);
    const reversed = `${OPEN}ds = ds.isel(along_track=slice(None, None, -1))`;
    expect(() => inPython(folder, [reversed, inGpmApi])).toThrow(/Not equal to tolerance/);
  });

  test('follows a selection of scans, and the band', () => {
    const folder = processed(
      join(scratch, 'part'),
      granule,
      '--band',
      'ka',
      '--time',
      '2020-03-12T22:04:49Z/',
    );
    renameSync(join(folder, 'out/granule.ka.cfb.nc'), join(folder, 'out/granule.cfb.nc'));
    inPython(folder, [OPEN, inGpmApi, check(1, 2)]);
  });
});
