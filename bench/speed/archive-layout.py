"""archive-layout.py IN OUT: a simulated granule, laid out as the archive's are.

Those hold about a hundred variables more, and the profiles are a quarter of their bytes. They are written
scan by scan, so each variable's chunks and index nodes lie scattered among all the others'.
"""
import sys
import zlib

import h5py
import numpy as np

PROFILE_SHARE = 0.25
# Unused variables: small ones between and after the used ones, and large ones either side of the profiles.
BETWEEN, AFTER, LARGE = 1, 70, 3
SMALL_BYTES_PER_SCAN = 50

source, target = h5py.File(sys.argv[1]), h5py.File(sys.argv[2], 'w', libver=('v108', 'v108'))
target.attrs.update({name: value for name, value in source.attrs.items() if not name.startswith('_')})
variables = []
source.visititems(lambda name, item: variables.append(item) if '/' in name and hasattr(item, 'chunks') else None)
profiles = max(variables, key=lambda variable: variable.size)
scans = len(profiles)
random = np.random.default_rng(1)
streams = []


def copy(variable):
    made = target.create_dataset_like(variable.name, variable)
    made.attrs.update({name: variable.attrs[name] for name in ('units', '_FillValue') if name in variable.attrs})
    streams.append((made, lambda corner: variable.id.read_direct_chunk(corner)[1]))


def add_unused(count, scan_bytes, height=32):
    width = max(1, int(scan_bytes))
    chunk = zlib.compress(random.bytes(height * width), 1)
    for _ in range(count):
        name = f"{profiles.name.split('/')[1]}/SLV/unused{len(streams)}"
        shape, chunks = (scans, width), (min(scans, height), width)
        streams.append((target.create_dataset(name, shape, 'u1', chunks=chunks, compression='gzip'), lambda _: chunk))


for variable in variables:
    if variable != profiles:
        copy(variable)
        add_unused(BETWEEN * (variable.ndim > 1), SMALL_BYTES_PER_SCAN)
add_unused(AFTER, SMALL_BYTES_PER_SCAN)
unused_per_scan = profiles.id.get_storage_size() / scans * (1 / PROFILE_SHARE - 1) - 2 * AFTER * SMALL_BYTES_PER_SCAN
add_unused(LARGE, unused_per_scan / (2 * LARGE), profiles.chunks[0])
copy(profiles)
add_unused(LARGE, unused_per_scan / (2 * LARGE), profiles.chunks[0])

for end in range(1, scans + 1):
    for made, chunk_at in streams:
        height = made.chunks[0]
        if end % height == 0 or end == scans:
            corner = ((end - 1) // height * height,) + (0,) * (made.ndim - 1)
            made.id.write_direct_chunk(corner, chunk_at(corner))
target.close()
