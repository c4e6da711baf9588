/** Opens an input by its path or address, and refuses the kinds of input that hold a granule but cannot be read. */
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AccessError, FileError } from '../errors.js';
import { isAddress, publicName } from '../io/address.js';
import type { ByteSource } from '../io/bytes.js';
import { fileSource } from '../io/files.node.js';

export { fetchedBytes, watchFetching } from './progress.js';

/** Only an address loads the network code. */
export async function openSource(input: string, signal?: AbortSignal): Promise<ByteSource> {
  if (!isAddress(input)) {
    const path = pathOf(input);
    if (isZarr(path)) refuseZarr(path);
    return fileSource(path);
  }
  checkAddress(input);
  return (await import('./source.node.js')).openAddress(input, signal);
}

/** The path that a `file://` address stands for. Any other input stays as it is, and so does one for another host. */
export function pathOf(input: string): string {
  try {
    return /^file:\/\//i.test(input) ? fileURLToPath(input) : input;
  } catch {
    return input;
  }
}

function checkAddress(address: string): void {
  const scheme = address.split(':')[0].toLowerCase();
  if (!['http', 'https', 's3'].includes(scheme)) {
    const hint = scheme.includes('ftp')
      ? ' (PPS has the same paths on arthurhouhttps.pps.eosdis.nasa.gov)'
      : '';
    // As an `AccessError` it is said once for a whole list.
    throw new AccessError(
      `mainlobe does not read ${scheme}:// addresses; use the file's https:// address${hint}, or download it first`,
    );
  }
  const name = publicName(address);
  if (/\.zarr\/?$/i.test(name)) throw new FileError(name, ZARR);
}

/** A folder with one of these is a Zarr store, or a group or an array in one. */
export const ZARR_FILES: readonly string[] = ['.zgroup', '.zarray', '.zmetadata', 'zarr.json'];
const ZARR =
  "this is a Zarr store, which mainlobe does not read; give the original granule, or save it with xarray's `to_netcdf`";

function isZarr(path: string): boolean {
  return ZARR_FILES.some((name) => existsSync(join(path, name)));
}

/** Names the whole store that `folder` lies in. */
export function refuseZarr(folder: string): never {
  const parent = dirname(resolve(folder));
  if (parent !== resolve(folder) && isZarr(parent)) refuseZarr(parent);
  throw new FileError(folder, ZARR);
}
