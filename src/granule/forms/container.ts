/** Gets at the one granule in a file, through gzip and tar. */
import { FileError } from '../../errors.js';
import { Hdf5File } from '../../hdf5/file.js';
import type { Inflater } from '../../hdf5/inflater.js';
import { findSuperblock, isClassicNetcdf, isFollowedByAnother, isGzip } from '../../hdf5/sniff.js';
import type { VariableFile } from '../../hdf5/variable.js';
import type { ByteSource } from '../../io/bytes.js';
import { gunzip } from '../../io/gzip.js';
import { isTar, tarMembers } from '../../io/tar.js';

/** Takes over `given`: it is closed with the file, or at once if it does not open. */
export async function openContainer(given: ByteSource, inflater?: Inflater): Promise<VariableFile> {
  let source = isGzip(given) ? await gunzip(given) : given;
  try {
    if (isTar(source)) source = onlyGranuleOf(source);
    if (isFollowedByAnother(source)) {
      throw new FileError(source.name, 'it is several files joined end to end; give each granule by itself');
    }
  } catch (error) {
    source.close();
    throw error;
  }
  if (isGzip(source)) source = await gunzip(source);
  if (isClassicNetcdf(source)) return (await import('../../hdf5/classic.js')).openClassic(source);
  return Hdf5File.open(source, inflater);
}

function onlyGranuleOf(archive: ByteSource): ByteSource {
  const granules: ByteSource[] = [];
  for (const member of tarMembers(archive)) {
    if (isGzip(member) || isClassicNetcdf(member) || findSuperblock(member) !== undefined)
      granules.push(member);
    if (granules.length > 1) break;
  }
  if (granules.length === 1) return granules[0];
  const count = granules.length === 0 ? 'no granule' : 'several granules';
  throw new FileError(
    archive.name,
    `this is a tar archive of ${count}; unpack it with \`tar -xf\` and give the files`,
  );
}
