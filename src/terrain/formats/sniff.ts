import { explainOtherFormat, findSuperblock, isGzip } from '../../hdf5/sniff.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';

function startOf(source: ByteSource): string {
  return String.fromCharCode(...readBytes(source, 0, 512));
}

/** The formats that announce themselves. SRTM and GTOPO30 are bare numbers. */
export function sniffFormat(source: ByteSource): 'tiff' | 'zip' | 'hdf5' | undefined {
  const signature = startOf(source).slice(0, 4);
  if (['II*\0', 'MM\0*', 'II+\0', 'MM\0+'].includes(signature)) return 'tiff';
  if (['PK\x03\x04', 'PK\x05\x06'].includes(signature)) return 'zip';
  return findSuperblock(source) === undefined ? undefined : 'hdf5';
}

/** What a file is instead of a DEM that can be read, and what to do about it, where that can be told. */
export function explainNonDem(source: ByteSource): string | undefined {
  if (isGzip(source)) return 'the file is gzipped; unpack it with `gunzip`';
  const isKnown = source.size === 0 || /^CDF|<!doctype html|<html|<head|<body/i.test(startOf(source));
  return isKnown ? explainOtherFormat(source) : undefined;
}
