/** Tells which axis of a variable runs along what, from their names and lengths. */
import type { NumericArray, Range, Variable } from '../../hdf5/variable.js';

/** In the archive's order. */
export const AXES = ['scan', 'ray', 'bin', 'band'] as const;
export type Axis = (typeof AXES)[number];

/** The meaning of each axis of a variable. An axis of length 1 may have none. */
type Order = readonly (Axis | undefined)[];

export interface Arranged {
  variable: Variable;
  order: Order;
}

const NAMES: Record<Axis, RegExp> = {
  scan: /scans?(?!.?angle)|along/i,
  ray: /(?<!ar)ray|cross|pixel|beam|angle/i,
  bin: /bin|range|gate|height|alt/i,
  band: /freq|band/i,
};
const MAX_RANK = 6;
const MAX_REAL_RAYS = 49;
const MAX_REAL_BINS = 260;

/** The netCDF dimensions of a variable, without their groups; empty where it has none. */
export function dimensionsOf(variable: Variable): string[] {
  return variable.shape.map((_, axis) => variable.dimension(axis)?.split('/').at(-1) ?? '');
}

/** The archive's own names. Tools that reorder or drop axes leave them as they were, so they count least. */
export function archiveDimensionsOf(variable: Variable): string[] {
  return `${variable.attribute('DimensionNames') ?? ''}`.split(',');
}

export function lengthOf({ variable, order }: Arranged, axis: Axis): number {
  return variable.shape[order.indexOf(axis)] ?? 1;
}

/** Whether only the archive's order fits. To look up a dimension's name, HDF5 may read the whole file's tree. */
export function isOrbitShaped({ shape: [scans, rays, bins, bands = 1, ...rest] }: Variable): boolean {
  return scans > MAX_REAL_BINS && rays <= MAX_REAL_RAYS && bins > MAX_REAL_RAYS && bands <= 2 && !rest.length;
}

/** Finds the profiles' order of axes, if one fits. `latitude` lies along scans and rays, and `perScan` along scans. */
export function arrangeProfiles(
  variable: Variable,
  latitude: Variable | undefined,
  perScan: () => Variable | undefined,
): Arranged | undefined {
  const { shape } = variable;
  if (isOrbitShaped(variable)) return { variable, order: AXES.slice(0, shape.length) };
  const named = dimensionsOf(variable).map(axisNamed);
  const longAxes = (lengths: readonly number[]): string =>
    `${lengths.filter((length) => length !== 1).sort()}`;
  const fitsLatitude = (each: Arranged): boolean =>
    latitude !== undefined &&
    longAxes(latitude.shape) === longAxes([lengthOf(each, 'scan'), lengthOf(each, 'ray')]);
  const isEvident = ({ order }: Arranged): boolean =>
    order.every((axis, at) => axis === named[at]) ||
    (order.length > 2 && order.every((axis, at) => axis === AXES[at]));
  const fitting = arrangements(variable).filter(
    (each) =>
      each.order.includes('bin') &&
      lengthOf(each, 'band') <= 2 &&
      agrees(each, named) &&
      (fitsLatitude(each) || isEvident(each)),
  );
  return best(fitting, [
    fitsLatitude,
    (each) => {
      const witness = perScan()?.shape;
      return lengthOf(each, 'scan') === (witness?.[0] ?? 1) && (witness?.length ?? 2) < 2;
    },
    (each) => {
      const [witness, name] = [perScan(), dimensionsOf(variable)[each.order.indexOf('scan')]];
      return Boolean(name && witness && dimensionsOf(witness).includes(name));
    },
    (each) => lengthOf(each, 'ray') <= MAX_REAL_RAYS,
    (each) => agrees(each, archiveDimensionsOf(variable).map(axisNamed)),
  ]);
}

/** A variable with a value along each of `own`. It may repeat along other axes, as xarray's `where` leaves it. */
export function arrangeField(
  variable: Variable,
  own: readonly Axis[],
  profiles: Arranged,
): Arranged | undefined {
  const isShared = own.length === 1 && variable.shape.length === 0;
  const fitting = arrangements(variable).filter((each) =>
    AXES.every((axis) => {
      const length = lengthOf(each, axis);
      if (axis === 'band') return length === 1 || length === 2;
      return length === lengthOf(profiles, axis) || isShared || (length === 1 && !own.includes(axis));
    }),
  );
  const sharedAxes = (): Order => {
    const known = dimensionsOf(profiles.variable);
    return dimensionsOf(variable).map(
      (name) => axisNamed(name) ?? (name ? profiles.order[known.indexOf(name)] : undefined),
    );
  };
  const sequence = ({ order }: Arranged): string => `${order.filter((axis) => axis && own.includes(axis))}`;
  return best(fitting, [
    (each) => agrees(each, sharedAxes()),
    (each) => AXES.every((axis) => axis === 'band' || own.includes(axis) || lengthOf(each, axis) === 1),
    (each) => sequence(each) === sequence(profiles),
  ]);
}

/** Some scans as they are stored, and how far apart the values lie along each axis: 0 along one that it lacks. */
export function readScans(
  { variable, order }: Arranged,
  scans: Range,
): { values: NumericArray; strides: Record<Axis, number> } {
  const ranges = variable.shape.map((length, at): Range => (order[at] === 'scan' ? scans : [0, length]));
  const strides = { scan: 0, ray: 0, bin: 0, band: 0 };
  ranges.reduceRight((stride, [first, end], at) => {
    const axis = order[at];
    if (axis) strides[axis] = stride;
    return stride * (end - first);
  }, 1);
  return { values: variable.read(...ranges.slice(0, order.indexOf('scan') + 1)), strides };
}

function axisNamed(name: string): Axis | undefined {
  return AXES.find((axis) => NAMES[axis].test(name));
}

function agrees({ order }: Arranged, named: Order): boolean {
  return named.length === order.length && order.every((axis, at) => axis === (named[at] ?? axis));
}

/** Every way to give the axes different meanings, the archive's first. */
function arrangements(variable: Variable): Arranged[] {
  let orders: Order[] = variable.shape.length > MAX_RANK ? [] : [[]];
  for (const length of variable.shape) {
    orders = orders.flatMap((order) => {
      const free = AXES.filter((axis) => !order.includes(axis));
      return (length === 1 ? [...free, undefined] : free).map((axis) => [...order, axis]);
    });
  }
  return orders.map((order) => ({ variable, order }));
}

/** Each preference narrows the choice, unless none would be left. */
function best(options: Arranged[], preferences: ((each: Arranged) => boolean)[]): Arranged | undefined {
  return preferences.reduce((left, isPreferred) => {
    const preferred = left.length > 1 ? left.filter(isPreferred) : left;
    return preferred.length > 0 ? preferred : left;
  }, options)[0];
}
