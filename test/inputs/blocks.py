"""Usage: blocks.py PATH. Writes variables of every type, chunking and index that is read without the library."""
import sys

import h5py
import numpy as np

random = np.random.default_rng(1)


def store(name, shape, chunks, dtype='i2', compression='gzip', **options):
    values = random.integers(-100, 100, shape).astype(dtype)
    return file.create_dataset(name, data=values, chunks=chunks, compression=compression, **options)


def store_with_gaps(name, **options):
    """Some chunks are never written, some are written out of order, and some go when the variable shrinks."""
    sparse = file.create_dataset(name, (120, 60), 'f4', chunks=(2, 1), compression='gzip', fillvalue=-7.5, **options)
    for row, column in zip(random.integers(0, 120, 400), random.integers(0, 60, 400)):
        if not 30 <= row < 75:
            sparse[row, column] = row + column
    sparse.resize((103, 57))


for mode, libver in ('w', 'earliest'), ('a', 'latest'):
    with h5py.File(sys.argv[1], mode, libver=libver) as root:
        file = root.create_group(libver)
        for dtype in 'i1 u1 i2 u2 i4 u4 f4 f8'.split():
            store(dtype, (23, 7), (5, 7), dtype)
            store(f'{dtype}-shuffled', (23, 7), (5, 3), dtype, shuffle=True)
        store('line', (200,), (3,))
        store('tiles', (50, 41), (4, 6))
        store('split-bins', (11, 9, 170), (4, 2, 70), 'f4')
        store('tall', (700, 9, 50), (300, 5, 20), 'f4', shuffle=True)
        store('split-bands', (11, 9, 7, 2), (4, 9, 3, 1))
        store('split-float-bands', (11, 9, 7, 2), (4, 9, 3, 1), 'f4')
        store('oversized', (5, 4), (16, 16), maxshape=(None, None))
        store('single', (9, 8), (9, 8))
        store('single-plain', (9, 8), (9, 8), compression=None)
        store('plain', (23, 7), (5, 3), compression=None)
        store('only-shuffled', (23, 7), (5, 3), compression=None, shuffle=True)
        store('contiguous', (700, 20, 30), None, compression=None)
        store('paged', (70, 40), (1, 1), maxshape=(80, 45))
        store('growing', (70, 40), (1, 1), maxshape=(None, 45))
        store('growing-plain', (70, 4), (3, 3), compression=None, maxshape=(None, 4))
        store('growing-sideways', (7, 40, 5), (2, 3, 2), maxshape=(9, None, 5))
        store('growing-both-ways', (110, 100), (1, 1), maxshape=(None, None))
        store('growing-both-ways-plain', (30, 30), (2, 1), compression=None, maxshape=(None, None))
        for name, limits in {'fixed': (120, 60), 'growing': (None, 60), 'free': (None, None)}.items():
            store_with_gaps(f'gaps-{name}', maxshape=limits)
        far = file.create_dataset('far', (300_000,), 'i2', chunks=(1,), maxshape=(None,), fillvalue=3)
        for place in 2, 131_100, 140_000, 299_990:
            far[place] = 7
        file.create_dataset('tall-gaps', (700, 4), 'i2', chunks=(300, 2), fillvalue=9)[400, 3] = 1
        file.create_dataset('unwritten', (5, 5), 'i2', chunks=(2, 2), compression='gzip', fillvalue=9)
        skipping = store('skipping', (6, 4), (2, 4), shuffle=True)
        values = np.arange(8, dtype='i2')
        skipping.id.write_direct_chunk((0, 0), values.tobytes(), 0xFFFFFFFF)
        skipping.id.write_direct_chunk((2, 0), values.view('u1').reshape(8, 2).T.tobytes(), 0b10)
        early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        store('implicit', (23, 7), (5, 3), compression=None, dcpl=early, maxshape=(30, 12))
