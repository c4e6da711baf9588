/** Refusals of a DEM that advise a command. test/terrain/advice.test.ts runs each command and checks its result. */
import { FileError } from '../errors.js';
import { isAddress } from '../io/address.js';

const MEMBER = /^(.*?\.(zip|gz))\/(.*)$/i;

/** A file, and in netCDF the variable in it. */
type Grid = { name: string; variable?: string };

/** A word of a command that the user can paste into a shell. */
function shellWord(text: string): string {
  const word = text.startsWith('-') ? `./${text}` : text;
  return /^[\w./+:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** A file as GDAL's programs name it. */
function gdalWord({ name, variable }: Grid): string {
  if (variable) return shellWord(`NETCDF:"${name}":${variable}`);
  const [, archive, kind] = MEMBER.exec(name) ?? [];
  if (kind) return shellWord(kind.toLowerCase() === 'gz' ? `/vsigzip/${archive}` : `/vsizip/${name}`);
  return shellWord(
    isAddress(name) ? name.replace(/^s3:\/\//, '/vsis3/').replace(/^http/, '/vsicurl/http') : name,
  );
}

function translating(grid: Grid, options: string, output: string): string {
  return `\`gdal_translate ${options} ${gdalWord(grid)} ${output}\``;
}

/** A grid that only GDAL reads. Where there is no GDAL, as in a browser, this is the refusal. */
export class NeedsGdal extends FileError {
  constructor(
    name: string,
    readonly trait: string,
  ) {
    const command = `mainlobe terrain ${shellWord(MEMBER.exec(name)?.[1] ?? name)} -o terrain.nc`;
    super(name, `${trait}; only the command reads such a DEM, so convert it with \`${command}\``);
  }
}

export function unplaced(name: string): string {
  const command = translating({ name }, '-a_srs EPSG:4326 -a_ullr WEST NORTH EAST SOUTH', 'placed.tif');
  return `it has no coordinates; give its world file too, or add its edges with ${command}`;
}

export function unknownSystem(grid: Grid): FileError {
  const command = translating(grid, '-a_srs EPSG:CODE', 'placed.tif');
  return new FileError(
    grid.name,
    `its coordinates are not degrees, and it names no system; add it with ${command}`,
  );
}

export function notMetres(grid: Grid & { scale: number }, highest: number): FileError {
  const command = translating(grid, '-a_scale 0.1', 'metres.tif');
  const advice =
    grid.scale === 1
      ? `if they are decimetres, say so with ${command} (for feet 0.3048, for geopotential 0.10197)`
      : 'check its scale and its unit';
  return new FileError(
    grid.name,
    `its heights reach ${Math.round(highest)}, so they are not metres; ${advice}`,
  );
}

/** `alpha` counts bands from 1. Without it the voids that it marks would become sea level. */
export function severalBands(name: string, alpha: number | undefined): FileError {
  const bands = alpha ? `-b 1 -b ${alpha} -co ALPHA=YES` : '-b 1';
  const command = translating({ name }, bands, 'heights.tif');
  return new FileError(name, `it has several bands; if the first holds the heights, keep it with ${command}`);
}

export function hugeBlocks({ name, variable }: Grid): FileError {
  const command = variable
    ? `\`h5repack -f NONE -l CONTI ${shellWord(name)} contiguous.nc\``
    : translating({ name }, '-co TILED=YES -co COMPRESS=DEFLATE -co BIGTIFF=IF_SAFER', 'tiled.tif');
  return new FileError(
    name,
    `a strip, tile or chunk must unpack to at most 256 MiB; rewrite it with ${command}`,
  );
}

/** For what a full GDAL may read, though the one in WebAssembly does not. */
export function beyondGdal(grid: Grid, trait: string): string {
  return `${trait}; if your GDAL reads it, convert it with ${translating(grid, '-of GTiff', 'heights.tif')}`;
}

export function wideNetcdf(name: string): FileError {
  const command = `nccopy -k nc4 ${shellWord(name)} converted.nc`;
  return new FileError(name, `this is netCDF with 64-bit data (CDF-5); convert it with \`${command}\``);
}

export function tarArchive(name: string): FileError {
  const archive = MEMBER.exec(name)?.[1] ?? name;
  return new FileError(archive, `this is a tar archive; unpack it with \`tar -xf ${shellWord(archive)}\``);
}
