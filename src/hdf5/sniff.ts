/** Tells a file's format from its first bytes, and explains a file that is not HDF5. */
import { TRUNCATED } from '../errors.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { contentLines } from '../io/text.js';

const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';

function textAt(source: ByteSource, position: number, length: number): string {
  return String.fromCharCode(...readBytes(source, position, length));
}

/** Where the HDF5 superblock starts: at 0, or after a user block of 512, 1024, 2048... bytes. */
export function findSuperblock(source: ByteSource): number | undefined {
  for (let position = 0; position < source.size; position = Math.max(512, 2 * position)) {
    if (textAt(source, position, HDF5_SIGNATURE.length) === HDF5_SIGNATURE) return position;
  }
  return undefined;
}

export function isGzip(source: ByteSource): boolean {
  return textAt(source, 0, 2) === '\x1f\x8b';
}

export function isClassicNetcdf(source: ByteSource): boolean {
  return ['CDF\x01', 'CDF\x02'].includes(textAt(source, 0, 4));
}

/** The byte at which a superblock states the file's length, by the superblock's version. */
const LENGTH_OFFSETS = [40, 44, 28, 28];
const SUPERBLOCK_BYTES = 52;

/** The length that an HDF5 file states for itself. It is undefined if the file does not start with a superblock. */
export function statedLength(source: ByteSource): number | undefined {
  const superblock = readBytes(source, 0, SUPERBLOCK_BYTES);
  const offset = LENGTH_OFFSETS[superblock[HDF5_SIGNATURE.length]];
  const isWhole = superblock.length === SUPERBLOCK_BYTES && offset !== undefined;
  if (!isWhole || !String.fromCharCode(...superblock).startsWith(HDF5_SIGNATURE)) return undefined;
  return Number(new DataView(superblock.buffer).getBigUint64(offset, true));
}

/** Whether a second HDF5 file starts where the superblock says that the first ends, as `cat` leaves them. */
export function isFollowedByAnother(source: ByteSource): boolean {
  const end = statedLength(source) ?? 0;
  return end > 0 && end < source.size && textAt(source, end, HDF5_SIGNATURE.length) === HDF5_SIGNATURE;
}

export function explainCorruption(what: string): string {
  return `the file is corrupt: cannot read ${what}; download it again`;
}

/** What a file that is not HDF5 is instead, and what to do about it. */
export function explainOtherFormat(source: ByteSource): string {
  const start = textAt(source, 0, 512);
  if (source.size === 0) return 'the file is empty; download it again';
  if (start.startsWith('\x0e\x03\x13\x01')) {
    return 'this is HDF4, the retired TRMM format; download the same orbit in HDF5, as GPM_1BPR or GPM_2APR';
  }
  if (start.startsWith('CDF\x05'))
    return 'this is netCDF with 64-bit data (CDF-5); convert it with `nccopy -k nc4`';
  if (start.startsWith('PK\x03\x04')) return 'this is a zip archive; unpack it first';
  if (/<!doctype html|<html|<head|<body|<script/i.test(start)) {
    return 'this is an HTML page, probably a login form saved in place of the data; log in and download it again';
  }
  if (isList(start)) {
    return `this is a list of files, not a granule; give it to process or compare with an @ before it: @${source.name}`;
  }
  if (/access denied|unauthori[sz]ed|<Error>/i.test(start)) {
    return "this is a server's refusal, saved in place of the data; log in and download it again";
  }
  if (HDF5_SIGNATURE.startsWith(start)) return TRUNCATED;
  return 'this is not an HDF5 or netCDF file; check that it is the file you meant';
}

/** An address, a word with a folder in it, or a name that ends as a granule's does. */
const LIST_ENTRY = /^"?(\w+:\/\/\S+|[^\s<{]*[/\\][^\s>]*|.+\.(hdf5?|h5|nc4?|gz))"?$/i;

/** Whether a file starts as text whose first entry names a file. Without its mark and its zeros, UTF-16 reads as ASCII. */
function isList(start: string): boolean {
  const text = start.replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '').replaceAll('\0', '');
  const first = contentLines(text).find((line) => !line.startsWith('#'));
  return !/[^\t\r\n -\xff]/.test(text) && LIST_ENTRY.test(first ?? '');
}
