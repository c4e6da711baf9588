/** What kind of file a name stands for. Letter case never matters. */
import { baseName } from '../io/text.js';

const PACKED = /\.(zip|gz)$/i;
const GRID = /\.(tiff?|hgts?|dem|bil|bsq|bip|flt|nc4?|grd|vrt|dt[0-2]|asc|img|sdat|rst)$|^hdr\.adf$/i;
/** These endings have other uses too, so only the content can tell. */
const AMBIGUOUS = /\.(asc|img|rst)$/i;
/** What may be bare samples, if a header has its name. */
const BARE = /\.(dat|raw|bin|envi)$|^[^.]+$/i;
/** The files that say how to read a grid beside them. */
const SIDECAR = /\.(hdr|prj|aux\.xml|msk|wld|(tf|tiff?|bl|bil|pg|png)w|sgrd|rdc|ref|ige)$/i;
/** What else a pattern such as `gtopo/*` sweeps up. */
const OTHER =
  /\.(stx|dmw|sch|src|num|dif|std|swb|err|ovr|aux|rrd|clr|qml|mgrd|dbf|cpg|gif|jpe?g|png|xml|kml|json|html?|txt|md|md5|pdf)$|^readme$/i;

/** The last part of a path in lower case, without `.zip` or `.gz`. */
export function plainName(name: string): string {
  return baseName(name).replace(PACKED, '').toLowerCase();
}

export function isHeader(name: string): boolean {
  return plainName(name).endsWith('.hdr');
}

export function isSidecar(name: string): boolean {
  // An Arc/Info grid is a folder of `.adf` files.
  return SIDECAR.test(plainName(name)) || /(?<!^hdr)\.adf$/.test(plainName(name));
}

/** Whether a file is neither a grid nor needed to read one. */
export function isBystander(name: string): boolean {
  return OTHER.test(plainName(name)) && !isSidecar(name);
}

/** Whether a file belongs with a DEM, not with granules. A netCDF file may be either. */
export function isDemName(name: string): boolean {
  return GRID.test(plainName(name)) || isSidecar(name) || /\.(zip|tar|tgz)(\.gz)?$/i.test(name);
}

export function isAmbiguous(name: string): boolean {
  return AMBIGUOUS.test(plainName(name));
}

/** What a sidecar is named after: `alps` for `alps.tfw`, and `alps.tif` for `alps.tif.aux.xml`. */
export function ownerOf(sidecar: string): string {
  const name = plainName(sidecar);
  return name.endsWith('.adf') ? 'hdr.adf' : name.replace(SIDECAR, '');
}

/** What a grid's sidecars may be named after. */
export function namesOf(grid: string): string[] {
  const name = plainName(grid);
  return [...new Set([name, name.replace(/\.[^.]*$/, '')])];
}

/** The sidecars of a GeoTIFF, for a place that cannot be listed. */
export function usualSidecars(grid: string): string[] {
  return [`${grid}.aux.xml`, `${grid}.msk`, `${grid.replace(/\.tiff?$/i, '')}.tfw`];
}

/** Of the files in a folder or a zip archive, those that may be grids or their sidecars. */
export function worthOpening(names: readonly string[]): Set<string> {
  const visible = names.filter((name) => !baseName(name).startsWith('.'));
  const headed = new Set(visible.filter(isHeader).map(ownerOf));
  const isGrid = (name: string): boolean =>
    GRID.test(plainName(name)) ||
    (/\.zip$/i.test(name) && !isBystander(name) && !isSidecar(name)) ||
    (BARE.test(plainName(name)) && namesOf(name).some((own) => headed.has(own)));
  const owners = new Set(visible.filter(isGrid).flatMap(namesOf));
  return new Set(
    visible.filter(
      (name) => isGrid(name) || isHeader(name) || (isSidecar(name) && owners.has(ownerOf(name))),
    ),
  );
}

/** The folder that a file is in, as the start of its path. A gzipped file stands where its archive does. */
export function folderOf(name: string): string {
  return name.slice(0, name.length - baseName(name).length).replace(/[^/\\]*\.gz\/$/i, '');
}
