/** Finds a swath's variables in a file, with their order of axes and their encoding, and refuses absurd sizes. */
import { FileError } from '../../errors.js';
import type { Variable, VariableFile } from '../../hdf5/variable.js';
import { type Band, type Level, leafOf, locate, locations, type Place, PROFILE_PATHS } from '../product.js';
import { LIMITS } from '../swath.js';
import {
  type Arranged,
  AXES,
  type Axis,
  archiveDimensionsOf,
  arrangeField,
  arrangeProfiles,
  dimensionsOf,
  isOrbitShaped,
  lengthOf,
} from './axes.js';
import { readBandLabels } from './bands.js';
import { encodingOf } from './encoding.js';
import { type FieldReader, fieldOf, type StoredField } from './field.js';

/** A DPR orbit has 137 million. */
const MAX_VALUES = 4e9;
/** Beyond two orbits, profiles must have been written: deflate packs at most 1,032 bytes into one. */
const [MAX_UNWRITTEN_VALUES, MAX_VALUES_PER_BYTE] = [3e8, 1032];

const GEOMETRY = {
  '1B': { zenith: 'VertLocate/scLocalZenith', offset: 'VertLocate/ellipsoidBinOffset' },
  '2A': { zenith: 'PRE/localZenithAngle', offset: 'PRE/ellipsoidBinOffset' },
};

export type Per = 'ray' | 'scan';

/** The variables of a swath as the file stores them, by the paths that they have in the archive. */
export class StoredSwath {
  readonly profiles: StoredField;
  readonly lengths: Record<Axis, number>;
  private readonly variables = new Map<string, Variable | undefined>();
  private labels: Band[] | undefined;
  private readonly opened = new Map<string, StoredField>();

  constructor(
    readonly file: VariableFile,
    readonly place: Place,
    readonly level: Level,
  ) {
    const path = PROFILE_PATHS[level];
    const variable = this.variable(path) ?? this.lack(path);
    const perScan = (): Variable | undefined =>
      this.variable('ScanTime/Year') ?? this.variable('time') ?? this.variable('navigation/dprAlt');
    const arranged =
      arrangeProfiles(variable, this.variable('Latitude'), perScan) ?? this.misshapen(variable);
    const [scan, ray, bin, band] = AXES.map((axis) => lengthOf(arranged, axis));
    this.lengths = { scan, ray, bin, band };
    if (ray * bin * band === 0) this.misshapen(variable);
    this.checkSize(variable);
    this.profiles = this.withEncoding(arranged, path);
  }

  fail(reason: string): never {
    throw new FileError(this.file.source.name, reason);
  }

  lack(path: string): never {
    const { swath } = this.place;
    return this.fail(
      `it lacks the variable ${swath ? `${swath}/` : ''}${path}; order a subset that includes it`,
    );
  }

  variable(path: string): Variable | undefined {
    if (!this.variables.has(path)) {
      const found = locate(this.file, this.place, path);
      this.variables.set(path, found === undefined ? undefined : this.file.variable(found));
    }
    return this.variables.get(path);
  }

  /** A variable with one value a ray, or a scan. */
  stored(path: string, per: Per): StoredField | undefined {
    const variable = this.variable(path);
    const key = `${per} ${path}`;
    if (variable && !this.opened.has(key)) {
      const own = AXES.slice(0, per === 'ray' ? 2 : 1);
      const arranged =
        arrangeField(variable, own, this.profiles) ??
        this.fail(
          `${variable.path} has the shape ${variable.shape.join(' x ')}, but the profiles need ` +
            `${own.map((axis) => this.lengths[axis]).join(' x ')}; cut all variables to the same scans and rays`,
        );
      this.opened.set(key, this.withEncoding(arranged, path));
    }
    return this.opened.get(key);
  }

  /** Reads only the scans that it is asked for. `band` counts along a band axis, if the variable has one. */
  field(path: string, per: Per, band = 0, lowestValid?: number): FieldReader | undefined {
    const stored = this.stored(path, per);
    return stored && fieldOf(stored, per === 'ray' ? this.lengths.ray : 1, band, lowestValid);
  }

  geometry(what: 'zenith' | 'offset', band = 0): FieldReader {
    const path = GEOMETRY[this.level][what];
    return this.field(path, 'ray', band) ?? this.lack(path);
  }

  /** The paths of what may label an axis. netCDF stores a dimension without labels as a variable too. */
  coordinates(axis: Axis, usualNames: string[]): string[] {
    const isBare = (path: string): boolean =>
      `${this.file.variable(path)?.attribute('NAME')}`.startsWith('This is a netCDF dimension');
    const names = new Set([...this.dimensionNames(axis), ...usualNames]);
    return [...names]
      .flatMap((name) => [...locations(this.file, this.place, name)])
      .filter((path) => !isBare(path));
  }

  /** The bands that a coordinate names, in its order. A band that was selected leaves one too. */
  bandLabels(): Band[] {
    this.labels ??= readBandLabels(this);
    return this.labels;
  }

  /** Along an axis of two bands. */
  bandIndexOf(band: Band): number {
    return (band === 'ka') === (this.bandLabels().join() === 'ka,ku') ? 0 : 1;
  }

  /** What the file calls the axes of the profiles, in netCDF's way and in the archive's. */
  dimensionNames(axis: Axis): string[] {
    const { variable, order } = this.profiles;
    const names = [isOrbitShaped(variable) ? [] : dimensionsOf(variable), archiveDimensionsOf(variable)];
    return [names[0][order.indexOf(axis)], names[1][AXES.indexOf(axis)]].filter(Boolean);
  }

  withEncoding(arranged: Arranged, path: string): StoredField {
    const name = leafOf(path);
    return {
      ...arranged,
      name,
      encoding: encodingOf(arranged.variable, name, (reason) => this.fail(reason)),
    };
  }

  private misshapen({ path, shape }: Variable): never {
    const remedy =
      shape.length > 3 ? 'save each granule by itself' : 'download it again, with all range bins';
    return this.fail(`${path} has the shape ${shape.join(' x ')}, not scans x rays x bins; ${remedy}`);
  }

  private checkSize({ shape, path }: Variable): void {
    const check = (count: number, what: string, limit: number): void => {
      if (count > limit) this.fail(`it has ${count} ${what}, above the limit of ${limit}; cut it smaller`);
    };
    for (const [at, [what, limit]] of Object.entries(LIMITS).entries())
      check(this.lengths[AXES[at]], what, limit);
    const values = shape.reduce((product, length) => product * length);
    check(values, 'profile values', MAX_VALUES);
    if (values > Math.max(MAX_UNWRITTEN_VALUES, MAX_VALUES_PER_BYTE * this.file.source.size)) {
      this.fail(`${path} declares ${values} values, far more than the file can hold; download it again`);
    }
  }
}
