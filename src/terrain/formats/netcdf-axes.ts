import { FileError } from '../../errors.js';
import type { Variable } from '../../hdf5/variable.js';
import { requireSide } from '../checks.js';
import type { Axis } from '../raster.js';

const LATITUDE = { name: /^lat(itude)?$/i, units: /^degrees?_?n(orth)?$/i, fallback: /^(y|rlat)$/i };
const LONGITUDE = { name: /^lon(gitude)?$/i, units: /^degrees?_?e(ast)?$/i, fallback: /^(x|rlon)$/i };

/** The latitudes and the longitudes. */
export function findCoordinates(variables: Variable[]): (Variable | undefined)[] {
  return [LATITUDE, LONGITUDE].map((clues) => findCoordinate(variables, clues));
}

/** Also a grid about a rotated pole, whose coordinates are degrees of another kind. */
export function isProjected(axis: Variable): boolean {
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

export function readAxis(name: string, variable: Variable): Axis {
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
