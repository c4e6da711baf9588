"""A granule as plain arrays, and writers of it that share no code with mainlobe."""
import h5py
import netCDF4
import numpy as np

KEPT = {'Latitude', 'Longitude', 'ScanTime', 'scanStatus', 'navigation', 'PRE', 'Receiver', 'VertLocate', 'Truth'}


class Granule:
    def __init__(self, path):
        self.arrays, self.fills = {}, {}
        with h5py.File(path) as file:
            self.header = np.ravel(file.attrs['FileHeader'])[0].decode()
            file.visititems(self.take)
        self.profiles = next(name for name in self.arrays if name.endswith(('/echoPower', '/zFactorMeasured')))
        self.swath = self.profiles.split('/')[0]

    def take(self, name, item):
        if isinstance(item, h5py.Dataset) and KEPT & set(name.split('/')[1:2]) and item.dtype.kind in 'iuf':
            self.arrays[name] = item[()]
            self.fills[name] = np.ravel(item.attrs.get('_FillValue', [None]))[0]

    def map(self, change):
        self.arrays = {name: change(name, array) for name, array in self.arrays.items()}
        return self

    def keep(self, is_kept):
        self.arrays = {name: array for name, array in self.arrays.items() if is_kept(name)}
        return self

    def without(self, *parts):
        return self.keep(lambda name: not set(parts) & set(name.split('/')))

    def with_header(self, header):
        self.header = header
        return self

    def hdf5(self, path, storage=lambda name, array: {}, **options):
        with h5py.File(path, 'w', **options) as file:
            if self.header:
                file.attrs['FileHeader'] = np.bytes_(self.header)
            for name, array in self.arrays.items():
                file.create_dataset(name, data=array, **storage(name, array))

    def netcdf(self, path, rename=lambda name: name):
        with netCDF4.Dataset(path, 'w') as file:
            file.setncattr_string('FileHeader', self.header)
            for name, array in self.arrays.items():
                axes = [f'axis{axis}_{length}' for axis, length in enumerate(array.shape)]
                for axis, length in zip(axes, array.shape):
                    if axis not in file.dimensions:
                        file.createDimension(axis, length)
                variable = file.createVariable(rename(name), array.dtype, axes, zlib=True, fill_value=self.fills[name])
                variable.setncattr_string('comment', 'as in the source')
                variable[:] = array


def by_scans(count, **options):
    """Deflated chunks of whole scans, as in the archive."""
    return lambda name, array: dict(chunks=(min(count, len(array)), *array.shape[1:]), compression='gzip', **options)
