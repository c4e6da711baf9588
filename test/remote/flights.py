"""flights.py FOLDER NAME...: granules of an orbit's length with few rays and blank profiles.

As in the archive's files, the chunks of each 32 scans lie together, far from those of the next.
"""
import sys

import h5py
import numpy as np

SCANS, RAYS, CHUNK = 7934, 5, 32
PERIOD, ORBIT_SECONDS, TILT = 0.7, 5554, np.radians(65)
FILL = -9999.9


def write(name):
    scan = np.arange(SCANS)
    seconds = PERIOD * scan
    if name == 'gaps':
        seconds += 20 * (scan > 500) + 300 * (scan > 2500) + 2000 * (scan > 6100)
    if name == 'passes':
        seconds = PERIOD * (scan % 130) + ORBIT_SECONDS * (scan // 130)
    flown = PERIOD * (scan % 136) if name == 'repeated' else seconds
    across = np.linspace(-122, 122, RAYS)[None, :]
    if name == 'turning-edge':
        across = np.linspace(100, 122, RAYS) * np.where(scan // 300 % 2, 1, -1)[:, None]

    along, side = (2 * np.pi * flown / ORBIT_SECONDS)[:, None], across / 6371
    x, y, z = np.cos(along) * np.cos(side), np.sin(along) * np.cos(side), np.sin(side)
    latitude = np.degrees(np.arcsin(y * np.sin(TILT) + z * np.cos(TILT)))
    longitude = np.degrees(np.arctan2(y * np.cos(TILT) - z * np.sin(TILT), x)) - flown[:, None] / 240
    milliseconds = np.round(1000 * seconds).astype(int)
    fields = {'Latitude': latitude.astype('f4'), 'Longitude': ((longitude + 180) % 360 - 180).astype('f4')}
    parts = {
        'Year': 0 * scan + 2020, 'Month': 0 * scan + 3, 'DayOfMonth': 12 + milliseconds // 86_400_000,
        'Hour': milliseconds // 3_600_000 % 24, 'Minute': milliseconds // 60_000 % 60,
        'Second': milliseconds // 1000 % 60, 'MilliSecond': milliseconds % 1000,
    }
    fields.update({f'ScanTime/{part}': values.astype('i2') for part, values in parts.items()})
    if name == 'gaps':
        for values in fields.values():
            values[3900:4100] = values[-40:] = FILL
    for path in ('elevation', 'localZenithAngle', 'ellipsoidBinOffset'):
        fields[f'PRE/{path}'] = np.zeros((SCANS, RAYS), 'f4')

    with h5py.File(f'{sys.argv[1]}/{name}', 'w', rdcc_nbytes=0) as file:
        file.create_dataset('NS/PRE/zFactorMeasured', (SCANS, RAYS, 176), 'f4', chunks=(30, RAYS, 176), compression='gzip')
        made = {
            path: file.create_dataset(f'NS/{path}', values.shape, values.dtype, chunks=(CHUNK, *values.shape[1:]), compression='gzip')
            for path, values in fields.items()
        }
        unused = file.create_dataset('unused', (SCANS, 3000), 'u1', chunks=(CHUNK, 3000))
        for first in range(0, SCANS, CHUNK):
            for path, values in fields.items():
                made[path][first:first + CHUNK] = values[first:first + CHUNK]
            unused[first:first + CHUNK] = np.ones(3000, 'u1')


for each in sys.argv[2:]:
    write(each)
