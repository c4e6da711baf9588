/** What can be told from a file's name alone. Letter case never matters. */
import { baseName } from '../io/text.js';

const DEM = /\.(tiff?|hgt|dem|bil|hdr|nc4?|grd|zip|hgt\.gz)$/i;
/** The quality masks and source maps that come with ASTER, ALOS, Copernicus, GEBCO and ETOPO. */
const MASK = /_(num|msk|stk|edm|flm|hem|wbm|acm|src|ql|sid)\.tiff?$|(^|_)[st]id[_.]/i;
const SIDECAR = /\.(prj|stx|dmw|blw|tfw|sch|src|num|ovr|gif|jpe?g|png|xml|kml|txt|md|pdf)(\.zip)?$|^readme$/i;

/** Whether a file that was only found, in a folder or a zip archive, is worth opening. */
export function looksLikeDem(name: string): boolean {
  const base = baseName(name);
  return DEM.test(base) && !base.startsWith('.') && !MASK.test(base) && !isSidecar(base);
}

/** Whether a file is one of those that a pattern such as `gtopo/*` sweeps up beside the DEM. */
export function isSidecar(name: string): boolean {
  return SIDECAR.test(baseName(name));
}

/** For either half of a pair such as `E140N40.DEM` and `e140n40.hdr.zip`, the name that both share. */
export function pairName(name: string): string | undefined {
  return /^(.*)\.(dem|bil|hdr)(\.zip)?$/i.exec(baseName(name))?.[1].toLowerCase();
}

export function isHeader(name: string): boolean {
  return /\.hdr(\.zip)?$/i.test(name);
}
