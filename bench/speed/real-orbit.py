"""real-orbit.py IN OUT SCANS LAYOUT: repeats the scans of a real granule until they make an orbit.

LAYOUT is `archive` (the input's own chunks), `split` (netCDF's default chunks, which cut the rays and the bins)
or `newest` (the archive's chunks under HDF5's newest index).
"""
import itertools
import sys
import zlib

import h5py
import numpy as np

NETCDF_CHUNK_BYTES = 4 * 2**20

source_path, target_path, scans, layout = sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4]
source = h5py.File(source_path)
target = h5py.File(target_path, 'w', libver='latest' if layout == 'newest' else 'earliest')
target.attrs.update(source.attrs)


def netcdf_chunks(shape, itemsize):
    share = min(1, NETCDF_CHUNK_BYTES / (np.prod(shape) * itemsize)) ** (1 / len(shape))
    counts = [-(-length // max(1, int(share * length - 0.5))) if share < 1 else 1 for length in shape]
    return tuple(-(-length // count) for length, count in zip(shape, counts))


def repeat(name, variable):
    values, shape = variable[...], (scans,) + variable.shape[1:]
    chunks = netcdf_chunks(shape, values.itemsize) if layout == 'split' else variable.chunks
    chunks = tuple(map(min, chunks, shape))
    made = target.create_dataset(name, shape, values.dtype, chunks=chunks, compression='gzip', compression_opts=6)
    # The same chunks come round again, so each is deflated once.
    deflated = {}
    for corner in itertools.product(*(range(0, length, step) for length, step in zip(shape, chunks))):
        key = (corner[0] % len(values),) + corner[1:]
        if key not in deflated:
            cut = values[(slice(None),) + tuple(slice(at, at + step) for at, step in zip(corner[1:], chunks[1:]))]
            part = cut[np.arange(key[0], key[0] + chunks[0]) % len(values)]
            whole = np.pad(part, [(0, step - length) for step, length in zip(chunks, part.shape)])
            deflated[key] = zlib.compress(whole.tobytes(), 6)
        made.id.write_direct_chunk(corner, deflated[key])
    return made


def copy(name, item):
    if isinstance(item, h5py.Group):
        target.require_group(name).attrs.update(item.attrs)
    elif item.chunks:
        repeat(name, item).attrs.update(item.attrs)


source.visititems(copy)
target.close()
