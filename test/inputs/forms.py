"""Usage: forms.py GRANULE FOLDER FORM... Writes the granule again as FOLDER/FORM."""
import subprocess
import sys

import h5py
import numpy as np
from granule import Granule, by_scans

NEEDED = ('Latitude Longitude zFactorMeasured localZenithAngle ellipsoidBinOffset elevation '
          'echoPower noisePower scLocalZenith binEllipsoid binDEM binDEMHtop binDEMHbottom').split()
HELPFUL = ('Year Month DayOfMonth Hour Minute Second MilliSecond dataQuality dprAlt binRealSurface '
           'snRatioAtRealSurface flagSigmaZeroSaturation scRangeEllipsoid rangeBinSize').split()


def only(names):
    return lambda name: name.split('/')[-1] in names


def nan_for_fill(granule, path):
    """What xarray does: a variable with a fill becomes floating point."""
    granule.map(lambda name, a: np.where(a == granule.fills[name], np.nan, a).astype('f4')).hdf5(path, by_scans(4))


def gaps(granule):
    for name, array in granule.arrays.items():
        if array.ndim > 1 and array.shape[1] > 3 and granule.fills[name] is not None:
            array[2, 3] = granule.fills[name]
    granule.arrays[granule.profiles][4, 5, 100:] = granule.fills[granule.profiles]
    return granule


def scramble_answers(granule, path):
    random = np.random.default_rng(1)
    is_answer = lambda name: 'Truth' in name or name.endswith(('binClutterFreeBottom', 'flagPrecip'))
    granule.map(lambda name, a: random.integers(1, 100, a.shape).astype(a.dtype) if is_answer(name) else a).hdf5(path)


def unwritten_chunk(granule, path):
    """Scans 2 and 3 of the profiles are never written."""
    profiles = granule.arrays.pop(granule.profiles)
    granule.hdf5(path)
    with h5py.File(path, 'r+') as file:
        stored = file.create_dataset(granule.profiles, profiles.shape, profiles.dtype,
                                     fillvalue=granule.fills[granule.profiles], **by_scans(2)('', profiles))
        stored[:2], stored[4:] = profiles[:2], profiles[4:]


def filled_scans(granule, path):
    granule.arrays[granule.profiles][2:4] = granule.fills[granule.profiles]
    granule.hdf5(path)


def repeated(granule, scans):
    """The last scans are the granule's own, and those before repeat them."""
    return granule.map(lambda name, a: a[(np.arange(scans) - scans) % len(a)])


def full_orbit(granule, path):
    granule.keep(only(NEEDED + HELPFUL)).keep(lambda name: name.startswith(granule.swath))
    repeated(granule, 7936).hdf5(path, by_scans(15, compression_opts=1))


def tool(*command):
    return lambda granule, path: subprocess.run([*command, sys.argv[1], path], check=True)


def unrelated_link(granule, path):
    granule.arrays = {name.replace('/', '.'): array for name, array in granule.arrays.items()}
    granule.with_header(None).hdf5(path)
    with h5py.File(path, 'a') as file:
        file['notes'] = h5py.ExternalLink('notes.h5', '/')


FORMS = {
    'contiguous': lambda g, path: g.hdf5(path),
    'odd-chunks': lambda g, path: g.hdf5(
        path, lambda name, a: dict(chunks=tuple(map(min, (3, 7, 50, 1), a.shape)), compression='gzip')),
    'one-chunk': lambda g, path: g.hdf5(path, by_scans(10**6)),
    'chunks-past-the-end': lambda g, path: g.hdf5(
        path, lambda name, a: dict(chunks=(200, *a.shape[1:]), maxshape=(None, *a.shape[1:]), compression='gzip')),
    'shuffle': lambda g, path: g.hdf5(path, by_scans(3, shuffle=True)),
    'checksums': lambda g, path: g.hdf5(path, by_scans(3, shuffle=True, fletcher32=True)),
    'latest-format': lambda g, path: g.hdf5(path, by_scans(3), libver='latest'),
    'new-headers': lambda g, path: g.hdf5(path, by_scans(3, track_times=True), libver=('v108', 'v108')),
    'user-block': lambda g, path: g.hdf5(path, by_scans(3), userblock_size=2048),
    'big-endian': lambda g, path: g.map(lambda name, a: a.astype(a.dtype.newbyteorder('>'))).hdf5(path, by_scans(3)),
    'float64': lambda g, path: g.map(lambda name, a: a.astype('f8')).hdf5(path, by_scans(3)),
    'netcdf-4': lambda g, path: g.netcdf(path),
    'opendap': lambda g, path: g.netcdf(path, lambda name: name.replace('/', '_')),
    'unrelated-link': unrelated_link,
    'no-header': lambda g, path: g.with_header(None).hdf5(path),
    'documented-variables': lambda g, path: g.keep(only(NEEDED + HELPFUL)).hdf5(path),
    'scrambled-answers': scramble_answers,
    'no-answers': lambda g, path: g.without('Truth', 'binClutterFreeBottom', 'flagPrecip').hdf5(path),
    'h5repack': tool('h5repack', '-f', 'SHUF', '-f', 'GZIP=1'),
    'needed-variables': lambda g, path: g.keep(only(NEEDED)).hdf5(path),
    'gaps': lambda g, path: gaps(g).hdf5(path),
    'gaps-as-nan': lambda g, path: nan_for_fill(gaps(g), path),
    'unwritten-chunk': unwritten_chunk,
    'filled-scans': filled_scans,
    'some-scans': lambda g, path: g.map(lambda name, a: a[2:7]).hdf5(path),
    'some-rays': lambda g, path: g.map(lambda name, a: a[:, 2:9] if a.ndim > 1 and a.shape[1] >= 9 else a).hdf5(path),
    'no-scans': lambda g, path: g.map(lambda name, a: a[:0]).hdf5(path),
    'deep-tree': lambda g, path: repeated(g.keep(lambda name: name == g.profiles), 300).hdf5(path, by_scans(1)),
    'full-orbit': full_orbit,
}

if __name__ == '__main__':
    source, folder, *forms = sys.argv[1:]
    for form in forms:
        FORMS[form](Granule(source), f'{folder}/{form}')
