/** Reads an output of any release. */
import { FileError } from '../errors.js';
import { LIMITS } from '../granule/swath.js';
import type { Hdf5File } from '../hdf5/file.js';
import type { Range, Variable } from '../hdf5/variable.js';
import { FORMAT_VERSION } from './variables.js';

/** A file that `mainlobe process` wrote. It reads through `file`, which the caller closes. */
export class OutputReader {
  readonly scanCount: number;
  readonly raysPerScan: number;

  constructor(private readonly file: Hdf5File) {
    const version = file.attribute('format_version');
    if (typeof version !== 'number' || this.text('source_granule') === undefined) {
      this.fail('this is not an output of `mainlobe process`; give the .cfb.nc files that it wrote');
    }
    if (version !== FORMAT_VERSION) {
      this.fail(
        `its format version is ${version}, and this mainlobe reads ${FORMAT_VERSION}; update mainlobe`,
      );
    }
    const { shape } = this.variable('Latitude');
    [this.scanCount, this.raysPerScan] = shape;
    if (!(shape.length === 2 && this.scanCount <= LIMITS.scans && this.raysPerScan <= LIMITS.rays)) {
      this.fail(
        `Latitude has the shape ${shape.join(' x ')}, which no granule has; process the granule again`,
      );
    }
  }

  /** A root attribute that holds text. */
  text(name: string): string | undefined {
    const value = this.file.attribute(name);
    return typeof value === 'string' ? value : undefined;
  }

  has(name: string): boolean {
    return this.file.list().includes(name);
  }

  /** Of each scan, in seconds since 1970 UTC, or NaN. */
  times(): Float64Array {
    return this.field('time', [this.scanCount])([0, this.scanCount]);
  }

  /** Each scan's number in the granule, from 0. An output that does not say holds all the scans. */
  scanIndex(): Float64Array {
    if (this.has('scanIndex')) return this.field('scanIndex', [this.scanCount])([0, this.scanCount]);
    return new Float64Array(this.scanCount).map((_, scan) => scan);
  }

  /** Reads scans of a variable, in its physical unit. Fill becomes NaN. */
  field(
    name: string,
    expected: number[] = [this.scanCount, this.raysPerScan],
  ): (scans: Range) => Float64Array {
    const variable = this.variable(name);
    if (`${variable.shape}` !== `${expected}`) {
      const [found, wanted] = [variable.shape, expected].map((shape) => shape.join(' x '));
      this.fail(`${name} has the shape ${found}, not ${wanted}; process the granule again`);
    }
    const fill = variable.attribute('_FillValue');
    const scale = Number(variable.attribute('scale_factor') ?? 1);
    const offset = Number(variable.attribute('add_offset') ?? 0);
    return (scans) => {
      const values = new Float64Array(variable.read(scans));
      for (let at = 0; at < values.length; at++)
        values[at] = values[at] === fill ? Number.NaN : values[at] * scale + offset;
      return values;
    };
  }

  private variable(name: string): Variable {
    return this.file.variable(name) ?? this.fail(`it lacks the variable ${name}; process the granule again`);
  }

  private fail(reason: string): never {
    throw new FileError(this.file.source.name, reason);
  }
}
