"""Usage: faults.py GRANULE FOLDER FAULT... Writes a Level 1B granule with a fault as FOLDER/FAULT."""
import sys

import h5py
from granule import Granule, by_scans


def corrupt_chunk(storage):
    """The damage is in the last chunk, so the output has been begun when it is met."""
    def write(granule, path):
        granule.hdf5(path, storage)
        with h5py.File(path) as file:
            stored = file[granule.profiles].id
            chunk = stored.get_chunk_info(stored.get_num_chunks() - 1)
        with open(path, 'r+b') as file:
            file.seek(chunk.byte_offset + chunk.size // 2)
            file.write(b'\x55' * 16)
    return write


def hollow(scans, rays, bins, chunks=None):
    """A file of some kilobytes that declares arrays of this size and writes none."""
    def write(granule, path):
        with h5py.File(path, 'w') as file:
            for name, array in granule.arrays.items():
                is_profiles = name == granule.profiles
                shape = (scans, rays, bins)[:array.ndim]
                file.create_dataset(name, shape, array.dtype, chunks=is_profiles and chunks or True,
                                    maxshape=(None,) * array.ndim, compression='gzip')
    return write


def changed(ending, change):
    return lambda g, path: g.map(lambda name, a: change(a) if name.endswith(ending) else a).hdf5(path)


def elsewhere(name, replace):
    """`replace` puts in place of `name` something that points to a whole copy beside the file."""
    def write(granule, path):
        for each in path, f'{path}.part':
            granule.hdf5(each)
        with h5py.File(path, 'a') as file, h5py.File(f'{path}.part') as part:
            del file[name]
            replace(file, name, part[name])
    return write


def link(file, name, target):
    file[name] = h5py.ExternalLink(target.file.filename, name)


def virtual(file, name, target):
    layout = h5py.VirtualLayout(target.shape, target.dtype)
    layout[...] = h5py.VirtualSource(target)
    file.create_virtual_dataset(name, layout)


def raw(file, name, target):
    file.create_dataset(name, data=target[...], external=f'{file.filename}.raw')


FAULTS = {
    'other-product': lambda g, path: g.with_header('AlgorithmID=2AGPROFGMI;\n').hdf5(path),
    'environment-product': lambda g, path: g.with_header('AlgorithmID=2AKuENV;\n').hdf5(path),
    'other-hdf5': lambda g, path: g.with_header(None).keep(lambda name: False).hdf5(path),
    'no-noise': lambda g, path: g.without('noisePower').hdf5(path),
    'no-profiles': lambda g, path: g.without('echoPower').hdf5(path),
    'mismatched': changed('Latitude', lambda a: a[1:]),
    'flat-profiles': changed('echoPower', lambda a: a[:, :, 0]),
    'no-surface': changed('echoPower', lambda a: a.clip(None, -10900)),
    'half-floats': changed('Latitude', lambda a: a.astype('f2')),
    'lzf': lambda g, path: g.hdf5(path, lambda name, a: dict(compression='lzf')),
    'corrupt-chunk': corrupt_chunk(by_scans(3)),
    'wrong-checksum': corrupt_chunk(lambda name, a: dict(chunks=a.shape, fletcher32=True)),
    'linked-swath': elsewhere('FS', link),
    'linked-profiles': elsewhere('FS/Receiver/echoPower', link),
    'linked-times': elsewhere('FS/ScanTime', link),
    'virtual-profiles': elsewhere('FS/Receiver/echoPower', virtual),
    'virtual-places': elsewhere('FS/Latitude', virtual),
    'raw-storage': elsewhere('FS/Receiver/echoPower', raw),
    'many-scans': hollow(2**33, 49, 260),
    'many-rays': hollow(10, 10**6, 260),
    'many-bins': hollow(10, 49, 10**6),
    'many-values': hollow(200_000, 256, 1024),
    'unwritten': hollow(100_000, 49, 260),
    'tiny-chunks': hollow(1000, 49, 260, chunks=(1, 1, 1)),
    'overhanging-chunks': hollow(1000, 49, 260, chunks=(1, 10_000, 10_000)),
    'huge-chunk': hollow(10, 49, 260, chunks=(100_000, 49, 260)),
}

if __name__ == '__main__':
    source, folder, *faults = sys.argv[1:]
    for fault in faults:
        FAULTS[fault](Granule(source), f'{folder}/{fault}')
