"""Usage: resave.py GRANULE[#SWATH] FOLDER RECIPE... Saves a swath with xarray as FOLDER/RECIPE.

A recipe is steps joined by '+', each a thing that users do to a granule. They are taken in the order given.
"""
import re
import sys
import warnings

import h5py
import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

KEPT = ('Latitude Longitude zFactorMeasured localZenithAngle ellipsoidBinOffset elevation echoPower noisePower '
        'scLocalZenith binEllipsoid binDEM binDEMHtop binDEMHbottom binEchoPeak dataQuality dprAlt binRealSurface '
        'snRatioAtRealSurface flagSigmaZeroSaturation scRangeEllipsoid rangeBinSize').split()
TIME = 'Year Month DayOfMonth Hour Minute Second MilliSecond'.split()
ANGLES = ['localZenithAngle', 'scLocalZenith', 'Latitude', 'Longitude']
LENGTHS = ['elevation', 'ellipsoidBinOffset', 'dprAlt', 'scRangeEllipsoid', 'rangeBinSize']
POWERS = ['echoPower', 'noisePower']
PROFILES = ['zFactorMeasured', 'echoPower']
MAX_SCANS = 10


class Swath:
    """A dataset as xarray opens it, with NaN for declared fill, and how it is to be saved."""

    def __init__(self, path, name):
        self.groups, self.encodings, variables = {}, {}, {}

        def take(path, item):
            group, _, leaf = path.rpartition('/')
            if leaf in KEPT + TIME:
                axes = ['nscan', 'nray', 'nbin'][:3 if leaf in PROFILES else 2 if item.shape[1:2] > (2,) else 1]
                attributes = {key: text(item.attrs[key]) for key in ['units', 'DimensionNames'] if key in item.attrs}
                values, fill = item[:MAX_SCANS], np.ravel(item.attrs['_FillValue'])[0]
                values = np.where(values == fill, np.nan, values).astype('f4')
                variables[leaf] = (axes + ['nfreq'])[:item.ndim], values, attributes
                self.groups[leaf] = group

        with h5py.File(path) as file:
            self.name = name or next(each for each in ['FS', 'NS', 'MS'] if each in file)
            file[self.name].visititems(take)
            self.data = xr.Dataset(variables, attrs={'FileHeader': text(file.attrs['FileHeader'])})
        self.layout, self.format, self.unlimited, self.joint = 'groups', 'NETCDF4', [], '_'
        self.finish = lambda swath: None

    def change(self, names, how, **attributes):
        for name in names:
            if name in self.data:
                old = self.data[name]
                self.data[name] = how(old).assign_attrs({**old.attrs, **attributes})

    def save(self, path):
        self.finish(self)
        for name, encoding in self.encodings.items():
            if name in self.data.variables:
                self.data[name].encoding.update(encoding)
        if self.layout == 'groups' and self.format == 'NETCDF4':
            self.data.drop_vars(list(self.data)).to_netcdf(path)
            for group in {self.groups.get(name, '') for name in self.data}:
                part = self.data[[name for name in self.data if self.groups.get(name, '') == group]]
                part.attrs = {}
                part.drop_vars(list(part.coords)).to_netcdf(path, 'a', group=f'{self.name}/{group}')
            return
        flat = {name: self.joint.join(filter(None, [self.name, self.groups.get(name), name])) for name in self.data}
        data = self.data.rename(flat) if self.layout == 'flattened' else self.data
        records = [axis for axis in self.unlimited if axis in data.dims]
        data.transpose(*records, ...).to_netcdf(path, format=self.format, unlimited_dims=records)


def text(value):
    value = np.ravel(value)[0]
    return value.decode() if isinstance(value, bytes) else str(value)


def on_data(change):
    return lambda swath: setattr(swath, 'data', change(swath.data))


def setting(**values):
    return lambda swath: vars(swath).update(values)


def mask_codes(swath):
    swath.change(PROFILES, lambda values: values.where(values > -20000))


def in_units(names, how, units):
    def step(swath):
        if set(names) & set(PROFILES):
            mask_codes(swath)
        swath.change(names, lambda values: how(values.astype('f8')), units=units)
    return step


def stored_as(names, masks_codes=False, **encoding):
    def step(swath):
        if masks_codes:
            mask_codes(swath)
        swath.encodings.update({name: encoding for name in names})
    return step


def pack_unsigned(swath):
    """By hand and last of all, since xarray would not pack it so."""
    mask_codes(swath)
    pack = lambda z: np.rint((z + 200) * 200).fillna(65535).astype('u2').astype('i2')
    swath.change(['zFactorMeasured'], pack, scale_factor=0.005, add_offset=-200.0, _Unsigned='true', _FillValue=np.int16(-1))


def round_digits(swath):
    """To four significant digits, codes too."""
    swath.change(['zFactorMeasured'], lambda z: z.copy(data=np.char.mod('%.4g', z.values).astype('f4')))


def fill_with(value):
    def step(swath):
        mask_codes(swath)
        swath.change(['zFactorMeasured'], lambda z: z.fillna(value))
    return step


def time_coordinate(swath):
    units = dict(zip(TIME, ['year', 'month', 'day', 'hour', 'minute', 'second', 'ms']))
    if 'Year' in swath.data:
        times = pd.to_datetime({units[name]: swath.data[name].values.astype(int) for name in TIME})
        swath.data = swath.data.drop_vars(TIME).assign_coords(time=('nscan', times.values))


def number_bins(first):
    return on_data(lambda data: data.assign_coords(nbin=first + np.arange(data.sizes['nbin'], dtype='i4')))


def name_bands(data):
    return data.assign_coords(nfreq=['Ku', 'Ka']) if 'nfreq' in data.dims else data


def rename_axes(*names):
    pairs = zip(['nscan', 'nray', 'nbin', 'nfreq'], names)
    return on_data(lambda data, pairs=list(pairs): data.rename({old: new for old, new in pairs if old in [*data.dims, *data.coords]}))


def gpm_api(swath):
    """As its source reads: the header's lines as attributes, coordinates, decoded values, and the rays first."""
    time_coordinate(swath)
    if 'echoPower' in swath.data and swath.data['echoPower'].median() < -1000:
        STEPS['dbm'](swath)
    mask_codes(swath)
    header = dict(line.rstrip(';').split('=', 1) for line in swath.data.attrs['FileHeader'].split())
    bins = np.arange(swath.data.sizes['nbin'])
    data = name_bands(swath.data).assign_coords(nbin=bins + 1, gpm_range_id=('nbin', bins))
    swath.data = data.rename(Latitude='lat', Longitude='lon').set_coords(['lat', 'lon']).transpose('nray', 'nscan', ...)
    swath.data.attrs = {'AlgorithmID': header['AlgorithmID'], 'ProductVersion': header['ProductVersion'], 'ScanMode': swath.name}
    for variable in swath.data.variables.values():
        variable.attrs.pop('DimensionNames', None)
    swath.layout = 'merged'


def leap_second(swath):
    """Scans 0.7 s apart from 2016-12-31 23:59:58.8, a minute of 61 seconds."""
    elapsed = 58800 + 700 * np.arange(swath.data.sizes['nscan'])
    is_after = elapsed >= 61000
    elapsed[is_after] -= 61000
    parts = [*np.where(is_after[:, None], [2017, 1, 1, 0, 0], [2016, 12, 31, 23, 59]).T, *divmod(elapsed, 1000)]
    swath.data.update({name: ('nscan', values) for name, values in zip(TIME, parts)})


def picking(**indexes):
    return on_data(lambda data: data.isel(indexes, missing_dims='ignore'))


def strip_attributes(*keys):
    return lambda swath: [variable.attrs.pop(key, None) for variable in swath.data.variables.values() for key in keys]


def without(*names):
    return on_data(lambda data: data.drop_vars(names, errors='ignore'))


def labelled(version):
    def step(swath):
        header = swath.data.attrs['FileHeader']
        swath.data.attrs['FileHeader'] = re.sub(r'ProductVersion=\w*', f'ProductVersion={version}', header)
    return step


def slid(distance, updates_bin):
    """Moves each profile down by `distance(surface)` bins, as gpm_api's extract_dataset_above_bin does."""
    def step(swath):
        name, profiles = ('binEchoPeak', 'echoPower') if 'echoPower' in swath.data else ('binRealSurface', 'zFactorMeasured')
        surface = swath.data[name].isel(nfreq=0, missing_dims='ignore')
        shift = distance(surface, swath.data.sizes['nbin']).fillna(0).astype(int)
        source = xr.DataArray(np.arange(swath.data.sizes['nbin']), dims='nbin') - shift
        inside = source.clip(0, swath.data.sizes['nbin'] - 1)
        swath.change([profiles], lambda z: z.isel(nbin=inside).where(source == inside).transpose(*z.dims))
        if updates_bin:
            swath.change([name], lambda bins: bins + shift)
    return step


def scatter(data):
    """Every third ray, along one axis."""
    scans, rays = np.divmod(np.arange(0, data.sizes['nscan'] * data.sizes['nray'], 3), data.sizes['nray'])
    return data.isel(nscan=xr.DataArray(scans, dims='profile'), nray=xr.DataArray(rays, dims='profile'))


def time_as(name, units, calendar=None):
    def step(swath):
        time_coordinate(swath)
        times = pd.DatetimeIndex(swath.data['time'].values).to_pydatetime()
        values = netCDF4.date2num(times, units, calendar or 'standard').astype('f8')
        attributes = {'units': units, **({'calendar': calendar} if calendar else {})}
        swath.data = swath.data.drop_vars('time').assign({name: ('nscan', values, attributes)})
    return step


STEPS = {
    'as-it-is': lambda swath: None,
    # Values
    'codes-as-nan': mask_codes,
    'codes-as-fill': stored_as(PROFILES, True, _FillValue=-9999.9),
    'codes-as-large-fill': stored_as(PROFILES, True, _FillValue=netCDF4.default_fillvals['f4']),
    'codes-as-missing-value': stored_as(['zFactorMeasured'], True, _FillValue=None, missing_value=99.0),
    'codes-as-zero': fill_with(0),
    'codes-as-minus-99': fill_with(-99),
    'rounded': round_digits,
    'packed': stored_as(['zFactorMeasured'], True, dtype='i2', scale_factor=0.01, add_offset=10, _FillValue=32767),
    'unsigned': setting(finish=pack_unsigned),
    'linear': in_units(['zFactorMeasured'], lambda z: 10 ** (z / 10), 'mm^6 m^-3'),
    'dbm': in_units(POWERS, lambda power: power / 100, 'dBm'),
    'dbm-unstated': in_units(POWERS, lambda power: power / 100, '0.01 dBm'),
    'watts': in_units(POWERS, lambda power: 10 ** (power / 1000 - 3), 'W'),
    'radians': in_units(ANGLES, np.radians, 'rad'),
    'kilometres': in_units(LENGTHS, lambda metres: metres / 1000, 'km'),
    'east-longitudes': lambda swath: swath.change(['Longitude'], lambda degrees: degrees.astype('f8') % 360),
    'geometry-packed': stored_as(ANGLES[:2] + ['binRealSurface', 'binDEM'], dtype='i4', scale_factor=1e-6, add_offset=7.0, _FillValue=-2**31),
    'time-coordinate': time_coordinate,
    'leap-second': leap_second,
    'time-renamed': time_as('scan_epoch', 'hours since 2000-1-1 06:00 +06:00'),
    'time-proleptic': time_as('t', 'seconds since 0001-01-01', 'proleptic_gregorian'),
    'time-without-leap-years': time_as('time', 'seconds since 2000-01-01', 'noleap'),
    'gpm-api': gpm_api,
    **{f'called-{version}': labelled(version) for version in ['V05A', 'V07A', 'V08A']},
    **{f'no-{name}': without(name) for name in KEPT},
    # Axes
    'bins-from-1': number_bins(1),
    'bins-from-0': number_bins(0),
    'bands-named': on_data(name_bands),
    'bands-in-ghz': on_data(lambda data: data.assign_coords(nfreq=[13.6, 35.5]) if 'nfreq' in data.dims else data),
    'bins-reversed': picking(nbin=slice(None, None, -1)),
    'bands-reversed': picking(nfreq=[1, 0]),
    'scans-reversed': picking(nscan=slice(None, None, -1)),
    'rays-reversed': picking(nray=slice(None, None, -1)),
    'top-cut': picking(nbin=slice(6, None)),
    'lower-half': on_data(lambda data: data.isel(nbin=slice(data.sizes['nbin'] // 2, None))),
    'upper-half': on_data(lambda data: data.isel(nbin=slice(data.sizes['nbin'] // 2))),
    'lowest-bins': picking(nbin=slice(-24, None)),
    'every-other-bin': picking(nbin=slice(1, None, 2)),
    'ku-only': picking(nfreq=0),
    'ka-only': picking(nfreq=1),
    'ka-slice': picking(nfreq=[1]),
    'inner-rays': picking(nray=slice(12, 37)),
    'outer-rays': picking(nray=slice(8)),
    'nadir-rays': picking(nray=slice(23, 26)),
    'every-other-scan': picking(nscan=slice(None, None, 2)),
    'every-third-ray': picking(nray=slice(None, None, 3)),
    'rays-shuffled': picking(nray=np.random.default_rng(1).permutation(49)),
    'scans-shuffled': picking(nscan=[3, 0, 5, 2, 7, 4, 1, 6]),
    'scattered': on_data(scatter),
    'one-scan': picking(nscan=1),
    'one-ray': picking(nray=3),
    'where': on_data(lambda data: data.where(xr.ones_like(data['ellipsoidBinOffset'], bool))),
    'transposed': on_data(lambda data: data.transpose()),
    'bins-first': on_data(lambda data: data.transpose('nbin', ...)),
    'extra-axis': on_data(lambda data: data.expand_dims('record')),
    'two-granules': on_data(lambda data: xr.concat([data, data], 'record')),
    'track-names': rename_axes('along_track', 'cross_track', 'range', 'radar_frequency'),
    'phony-names': rename_axes('phony_dim_0', 'phony_dim_1', 'phony_dim_2', 'phony_dim_3'),
    # Layout
    'merged': setting(layout='merged'),
    'flattened': setting(layout='flattened'),
    'dotted': setting(layout='flattened', joint='.'),
    'in-a-group': setting(name='orbit/data'),
    'classic': setting(format='NETCDF3_64BIT'),
    'records': setting(format='NETCDF3_CLASSIC', unlimited=['nscan'], layout='flattened'),
    'no-header': lambda swath: swath.data.attrs.clear(),
    'no-attributes': strip_attributes('units', 'DimensionNames'),
    # Harm
    'slid-to-the-end': slid(lambda surface, count: count - surface, False),
    'slid-and-renumbered': slid(lambda surface, count: count - surface, True),
    'slid-to-one-bin': slid(lambda surface, count: count - 26 - surface, True),
    'slid-up-by-four': slid(lambda surface, count: 0 * surface - 4, False),
    'surface-bins-blank': lambda swath: swath.change(['binRealSurface'], lambda bins: bins * np.nan),
    'clutter-masked': lambda swath: swath.change(PROFILES, lambda z: z.where(xr.DataArray(np.arange(z.sizes['nbin']) < 120, dims='nbin'))),
    'weak-echoes-masked': lambda swath: swath.change(['zFactorMeasured'], lambda z: z.where(z > 14)),
    'coarsely-packed': stored_as(['zFactorMeasured'], dtype='i2', scale_factor=0.46, add_offset=-15000, _FillValue=32767),
    'furlongs': lambda swath: swath.change(LENGTHS, lambda metres: metres / 201.168, units='furlong'),
    'first-scans-missing': lambda swath: swath.change(PROFILES, lambda z: z.where(xr.DataArray(np.arange(z.sizes['nscan']) > 4, dims='nscan'))),
    'wrong-terrain': lambda swath: swath.change(['elevation'], lambda metres: metres + 2000),
}

if __name__ == '__main__':
    warnings.simplefilter('ignore')
    source, folder, *recipes = sys.argv[1:]
    path, _, name = source.partition('#')
    for recipe in recipes:
        swath = Swath(path, name)
        for step in recipe.split('+'):
            STEPS[step](swath)
        swath.save(f'{folder}/{recipe}')
