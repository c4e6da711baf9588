import { explainOtherFormat, findSuperblock } from '../../hdf5/sniff.js';
import { type ByteSource, readBytes } from '../../io/bytes.js';
import { isTar } from '../../io/tar.js';

export type Format = 'tiff' | 'zip' | 'gzip' | 'classic' | 'cdf5' | 'tar' | 'hdf5';

const SIGNATURES: [Format, string[]][] = [
  ['tiff', ['II*\0', 'MM\0*', 'II+\0', 'MM\0+']],
  ['zip', ['PK\x03\x04', 'PK\x05\x06']],
  ['gzip', ['\x1f\x8b\x08']],
  ['classic', ['CDF\x01', 'CDF\x02']],
  ['cdf5', ['CDF\x05']],
];

export function startOf(source: ByteSource): string {
  return String.fromCharCode(...readBytes(source, 0, 512));
}

/** The formats that announce themselves. SRTM and GTOPO30 are bare numbers. */
export function sniffFormat(source: ByteSource): Format | undefined {
  const start = startOf(source);
  const known = SIGNATURES.find(([, signatures]) =>
    signatures.some((signature) => start.startsWith(signature)),
  );
  if (known) return known[0];
  if (isTar(source)) return 'tar';
  return findSuperblock(source) === undefined ? undefined : 'hdf5';
}

/** Explains an empty file or a web page that a failed download left in place of a DEM. */
export function explainNonDem(source: ByteSource): string | undefined {
  const isKnown = source.size === 0 || /<!doctype html|<html|<head|<body|<Error>/i.test(startOf(source));
  return isKnown ? explainOtherFormat(source) : undefined;
}
