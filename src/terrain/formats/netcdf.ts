/** Opens a netCDF DEM: finds its grid of heights and its coordinates. */
import { FileError } from '../../errors.js';
import type { NumericArray, Range, Variable, VariableFile } from '../../hdf5/variable.js';
import { beyondGdal } from '../advice.js';
import { otherLayer } from '../files/names.js';
import { mentionsSeaFloor } from '../heights/surface.js';
import { toMetres } from '../heights/units.js';
import { type Axis, checked, NotADemError, type Raster, requireSide } from '../raster.js';

/** A name that matches the first pattern is preferred. */
const HEIGHT_NAMES = [
  /^(elev(ation)?|height|altitude|topo(graphy)?|dem|oro(g(raphy)?)?|surface(_elevation|_altitude)?)$/i,
  /^(z|hgt(_m|sfc)?|hsurf|terrain|band1|band_data|__xarray_dataarray_variable__)$/i,
];
const HEIGHT_STANDARD_NAME =
  /^(surface_altitude|height|height_above_mean_sea_level|altitude|(surface_)?geopotential)$/;

/** Small chunks are read several at a time, because each call into the library costs as much as a chunk. */
const MIN_BLOCK_SAMPLES = 2 ** 16;
/** The library reads at least 64 KiB of each row of a contiguous variable, so narrower blocks gain nothing. */
const CONTIGUOUS_BLOCK = [32, 16_384];

/** Where a file's heights lie, and how a block of them is read, row by row. */
interface Layout extends Pick<Raster, 'latitude' | 'longitude' | 'block'> {
  heights: Variable;
  /** The unit, if the file states it elsewhere than on `heights`. */
  unit?: string;
  read(rows: Range, columns: Range): NumericArray;
}

/** A netCDF grid of heights on evenly spaced latitudes and longitudes, such as ETOPO or GEBCO. */
export function openNetcdfGrid(file: VariableFile): Raster {
  const { name } = file.source;
  const { heights, unit, read, ...layout } = oldGmtLayout(file) ?? cfLayout(file);
  const isUnsigned = heights.attribute('_Unsigned') === 'true';
  const unsigned = (value: number): number =>
    isUnsigned && value < 0 ? value + 256 ** heights.element.bytes : value;
  const isGeopotential = /geopotential$/.test(String(heights.attribute('standard_name')));
  const { scale, offset } = toMetres(name, {
    unit: heights.attribute('units') ?? unit ?? (isGeopotential ? 'm2 s-2' : undefined),
    scale: heights.attribute('scale_factor'),
    offset: heights.attribute('add_offset'),
  });
  const up = heights.attribute('positive') === 'down' ? -1 : 1;
  const hasSeaFloor = mentionsSeaFloor(`${file.attribute('title')} ${heights.attribute('long_name')}`);
  return checked({
    name,
    variable: heights.path,
    ...layout,
    async readBlock(rows, columns) {
      const values = read(rows, columns);
      return isUnsigned ? Float32Array.from(values, unsigned) : values;
    },
    voids: ['_FillValue', 'missing_value'].map((attribute) => unsigned(Number(heights.attribute(attribute)))),
    scale: up * scale,
    offset: up * offset,
    hasSeaFloor,
    // The chunks of these global grids are large, and their unit is not in doubt.
    skipsSurvey: hasSeaFloor,
  });
}

function cfLayout(file: VariableFile): Layout {
  const { name } = file.source;
  const variables = file.listOwn().flatMap((path) => file.variable(path) ?? []);
  const [latitudes, longitudes] = findCoordinates(variables);
  if (!latitudes || !longitudes) {
    throw new NotADemError(name, 'it has no latitude and longitude axes; check that it is the DEM you meant');
  }
  const heights = findHeights(name, variables, latitudes, longitudes);
  if ([latitudes, longitudes].some(isProjected)) {
    throw new FileError(name, beyondGdal({ name, variable: heights.path }, 'it is a projected netCDF grid'));
  }
  const leading = heights.shape.slice(0, -2).map((): [number, number] => [0, 1]);
  const isTransposed = runsAlongLongitudeFirst(heights, latitudes, longitudes);
  const [outer, inner] = heights.chunkShape?.slice(-2) ?? CONTIGUOUS_BLOCK;
  const innerLength = Math.min(inner * Math.ceil(256 / inner), heights.shape[heights.shape.length - 1]);
  const outerLength = outer * Math.ceil(MIN_BLOCK_SAMPLES / (outer * innerLength));
  const [rows, columns] = isTransposed ? [innerLength, outerLength] : [outerLength, innerLength];
  return {
    heights,
    latitude: readAxis(name, latitudes),
    longitude: readAxis(name, longitudes),
    block: { rows, columns, sampleBytes: heights.element.bytes },
    read: (rowRange, columnRange) =>
      isTransposed
        ? transposed(heights.read(...leading, columnRange, rowRange), rowRange[1] - rowRange[0])
        : heights.read(...leading, rowRange, columnRange),
  };
}

/** GMT 3 lists the heights along one dimension, north row first, and gives the grid's edges and size apart. */
function oldGmtLayout(file: VariableFile): Layout | undefined {
  const heights = file.variable('z');
  const pairs = ['x_range', 'y_range', 'dimension'].flatMap((path) => file.variable(path) ?? []);
  if (heights?.shape.length !== 1 || pairs.filter(({ shape }) => `${shape}` === '2').length < 3)
    return undefined;
  const [[west, east], [south, north], [columns, rows]] = pairs.map((pair) => [...pair.read()]);
  if (rows * columns !== heights.shape[0]) {
    throw new FileError(
      file.source.name,
      `this GMT grid holds ${heights.shape[0]} heights, but states ${columns} x ${rows}; download it again`,
    );
  }
  // The ranges are the cells' outer edges with `node_offset` 1, and otherwise the outer samples.
  const inset = Number(heights.attribute('node_offset') ?? file.attribute('node_offset')) === 1 ? 0.5 : 0;
  const axis = (from: number, to: number, count: number): Axis => {
    const step = (to - from) / (count - 1 + 2 * inset);
    return { first: from + inset * step, step, count };
  };
  // The unit stands on `z_range`, and is often a placeholder such as "user_z_unit".
  const unit = `${file.variable('z_range')?.attribute('units')}`;
  return {
    heights,
    unit: /^(km|kilomet(er|re)s?|ft|feet)$/i.test(unit) ? unit : undefined,
    latitude: axis(north, south, rows),
    longitude: axis(west, east, columns),
    block: { rows: Math.ceil(MIN_BLOCK_SAMPLES / columns), columns, sampleBytes: heights.element.bytes },
    read: ([top, bottom]) => heights.read([top * columns, bottom * columns]),
  };
}

function findHeights(
  name: string,
  variables: Variable[],
  latitudes: Variable,
  longitudes: Variable,
): Variable {
  const sides = String([latitudes.shape[0], longitudes.shape[0]].sort());
  // A model repeats its orography at each time.
  const isRepeat = (grid: Variable, axis: number): boolean =>
    grid.shape[axis] === 1 || /time/i.test(grid.dimension(axis) ?? '');
  const grids = variables.filter(
    (grid) =>
      String(grid.shape.slice(-2).sort()) === sides &&
      grid.shape.slice(0, -2).every((_, axis) => isRepeat(grid, axis)),
  );
  const candidates = grids.filter(
    (grid) =>
      !otherLayer(grid.path) &&
      !/^geoid/i.test(String(grid.attribute('standard_name') ?? grid.attribute('long_name'))),
  );
  const heights =
    HEIGHT_NAMES.flatMap((names) => candidates.filter(({ path }) => names.test(path)))[0] ??
    candidates.find((grid) => HEIGHT_STANDARD_NAME.test(String(grid.attribute('standard_name')))) ??
    (grids.length === 1 && /^(m|met(er|re)s?|undefined)$/i.test(String(grids[0].attribute('units')))
      ? candidates[0]
      : undefined);
  if (heights) return heights;
  const found = grids.map(({ path }) => path).join(', ') || 'none';
  throw new NotADemError(name, `it has no grid of heights (found: ${found}); name that variable "elevation"`);
}

function runsAlongLongitudeFirst(heights: Variable, latitudes: Variable, longitudes: Variable): boolean {
  const [outer, inner] = heights.shape.slice(-2);
  if (outer !== inner) return outer !== latitudes.shape[0];
  return heights.dimension(heights.shape.length - 2) === `/${longitudes.path}`;
}

function transposed(values: NumericArray, rows: number): NumericArray {
  const columns = values.length / rows;
  const result = values.slice();
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++)
      result[row * columns + column] = values[column * rows + row];
  }
  return result;
}

const LATITUDE = { name: /^lat(itude)?$/i, units: /^degrees?_?n(orth)?$/i, fallback: /^(y|rlat)$/i };
const LONGITUDE = { name: /^lon(gitude)?$/i, units: /^degrees?_?e(ast)?$/i, fallback: /^(x|rlon)$/i };

/** Returns the latitudes and then the longitudes. */
function findCoordinates(variables: Variable[]): (Variable | undefined)[] {
  return [LATITUDE, LONGITUDE].map((clues) => findCoordinate(variables, clues));
}

/** A grid about a rotated pole counts as projected, since its degrees are not geographic. */
function isProjected(axis: Variable): boolean {
  return (
    /^(k?m|met(er|re)s?)$/i.test(String(axis.attribute('units'))) ||
    /^(projection|grid)_/.test(String(axis.attribute('standard_name'))) ||
    /^rl(at|on)$/i.test(axis.path)
  );
}

function findCoordinate(variables: Variable[], clues: typeof LATITUDE): Variable | undefined {
  // A dimension without values is stored as a variable too.
  const axes = variables.filter(
    (variable) =>
      variable.shape.length === 1 && !/not a netCDF variable/.test(String(variable.attribute('NAME'))),
  );
  return (
    axes.find(({ path }) => clues.name.test(path)) ??
    axes.find((axis) => clues.units.test(String(axis.attribute('units')))) ??
    axes.find(({ path }) => clues.fallback.test(path))
  );
}

function readAxis(name: string, variable: Variable): Axis {
  const [count] = variable.shape;
  requireSide(name, count);
  const [scale, offset] = [
    variable.attribute('scale_factor') ?? 1,
    variable.attribute('add_offset') ?? 0,
  ].map(Number);
  const unit = /^rad/i.test(String(variable.attribute('units'))) ? 180 / Math.PI : 1;
  const values = Float64Array.from(variable.read(), (value) => unit * (value * scale + offset));
  // A cut across the antimeridian may jump from 180 to -180, or from 360 to 0.
  for (let index = 1; index < count; index++) {
    const turns = Math.round((values[index] - values[index - 1]) / 360);
    if (Math.abs(turns) === 1) values[index] -= 360 * turns;
  }
  const first = values[0];
  const step = (values[count - 1] - first) / (count - 1);
  if (!values.every((value, index) => Math.abs(value - first - index * step) <= Math.abs(step) / 4)) {
    throw new FileError(name, `${variable.path} is not evenly spaced; regrid it to even steps`);
  }
  return { first, step, count };
}
