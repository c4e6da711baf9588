/** Writes the netCDF output, a part at a time. */
import { numbersIn } from '../hdf5/chunks.js';
import {
  type Attributes,
  type BlockWriter,
  type NetcdfWriter,
  type VariableLayout,
  writeNetcdf,
} from '../hdf5/netcdf-writer.js';
import type { NumericArray, Range } from '../hdf5/variable.js';
import { fileNameOf } from '../io/address.js';
import { type ByteSink, MemorySink } from '../io/bytes.js';
import { FILL } from '../routine/flags.js';
import { VERSION } from '../version.js';
import { type GranuleResult, type ResultPart, type RunRecord, scanCountOf } from './result.js';
import { FORMAT_VERSION, OUTPUT_VARIABLES, type OutputVariable } from './variables.js';

export interface WriteOptions {
  /** Root attributes beside the record's. */
  attributes?: Attributes;
  /** The writer calls this after the last part. */
  warnings?: () => readonly string[];
}

const FLOAT_FILL = -9999.9;

const TIME_ATTRIBUTES: Attributes = {
  standard_name: 'time',
  long_name: 'time of the scan',
  units: 'seconds since 1970-01-01 00:00:00',
  calendar: 'standard',
  _FillValue: Float64Array.of(FLOAT_FILL),
};
const INDEX_ATTRIBUTES: Attributes = { long_name: 'number of the scan in the input, from 0', units: '1' };
const BIN_ATTRIBUTES: Attributes = { long_name: "range bin, 1-based, in the input's numbering", units: '1' };

/** Writes the netCDF-4 product from `parts`: at least one, which together hold all the scans in order. */
export function writeOutput(
  sink: ByteSink,
  record: RunRecord,
  parts: AsyncIterable<ResultPart> | Iterable<ResultPart>,
  { attributes, warnings }: WriteOptions = {},
): Promise<void> {
  return writeNetcdf(sink, async (writer) => {
    writer.attributes({ ...rootAttributes(record), ...attributes });
    let columns: Columns | undefined;
    for await (const part of parts) {
      columns ??= defineColumns(writer, record, part);
      for (const [field, column] of columns) column.append(part[field] as NumericArray);
    }
    for (const [, column] of columns ?? []) column.flush();
    const doubts = warnings?.().join('\n');
    if (doubts) writer.attributes({ warnings: doubts });
  });
}

/** The bytes of the file that `mainlobe process` writes. */
export async function encodeNetcdf(result: GranuleResult): Promise<Uint8Array<ArrayBuffer>> {
  const sink = new MemorySink('the netCDF output');
  // A program may have kept a result of release 0.1.0, which has no warnings.
  await writeOutput(sink, result.record, [result], { warnings: () => result.warnings ?? [] });
  return sink.bytes;
}

type Columns = [field: keyof ResultPart, column: Column][];

/** Defines a variable for each array that `part` has. */
function defineColumns(writer: NetcdfWriter, record: RunRecord, part: ResultPart): Columns {
  const [scanCount, { raysPerScan, binCount }] = [scanCountOf(record), record.granule];
  writer.dimension('nscan', scanCount);
  writer.dimension('nray', raysPerScan);
  if (part.flagBin) writer.coordinate('nbin', Int16Array.from(numbersIn([1, binCount + 1])), BIN_ATTRIBUTES);
  const columns: Columns = [];
  for (const [field, storage, attributes] of [
    ['time', 'float64', TIME_ATTRIBUTES],
    ['scanIndex', 'int32', INDEX_ATTRIBUTES],
  ] as const) {
    if (!part[field]) continue;
    const layout = { dimensions: ['nscan'], chunks: chunksOf([scanCount]), attributes };
    const write = writer.variable(field, new ARRAY_TYPES[storage](0), layout);
    columns.push([field, new Column({ storage }, [scanCount], write)]);
  }
  for (const variable of OUTPUT_VARIABLES) {
    const { name, field, storage, isIn } = variable;
    if (!part[field] || isIn?.(record) === false) continue;
    const shape = [scanCount, raysPerScan, ...(variable.hasBins ? [binCount] : [])];
    const write = writer.variable(name, new ARRAY_TYPES[storage](0), layoutOf(variable, chunksOf(shape)));
    columns.push([field, new Column(variable, shape, write)]);
  }
  return columns;
}

function rootAttributes({
  granule,
  backend,
  adapter,
  isSoftware,
  method,
  parameters,
  dem,
  selection,
  precipitation,
  profiles,
}: RunRecord): Attributes {
  const [now, name] = [new Date().toISOString().replace(/\.\d+/, ''), fileNameOf(granule.name)];
  return {
    Conventions: 'CF-1.8',
    title: 'Clutter-free bottom of spaceborne precipitation radar profiles',
    source: `mainlobe ${VERSION}`,
    history: `${now} mainlobe ${VERSION}: ${method} method on ${name}${dem ? `, with the DEM ${dem}` : ''}`,
    references:
      'Awaka, Iguchi and Okamoto, Development of Mainlobe Clutter Identification Routine for TRMM Precipitation Radar',
    format_version: Int32Array.of(FORMAT_VERSION),
    version: VERSION,
    backend,
    adapter: isSoftware ? `${adapter} (software)` : adapter,
    method,
    parameters: JSON.stringify(parameters),
    dem: dem ?? 'none',
    source_granule: name,
    source_product: `${granule.product} ${granule.version}`.trim(),
    swath: granule.swath,
    band: granule.band,
    bin_size: granule.binSize,
    ...(precipitation && { precipitation: 'true' }),
    ...(profiles && { profiles: 'true' }),
    ...(selection?.bbox && { selection_bbox: selection.bbox }),
    ...(selection?.time && { selection_time: selection.time }),
  };
}

function layoutOf(
  { name, storage, step = 1, offset, hasFill, hasBins, attributes }: OutputVariable,
  chunks: number[],
): VariableLayout {
  const isCoordinate = name === 'Latitude' || name === 'Longitude';
  return {
    dimensions: ['nscan', 'nray', ...(hasBins ? ['nbin'] : [])],
    chunks,
    deflate: hasBins ? 1 : undefined,
    attributes: {
      ...attributes,
      ...(hasFill && {
        _FillValue: storage === 'float32' ? Float32Array.of(FLOAT_FILL) : Int16Array.of(FILL),
      }),
      ...(step !== 1 && { scale_factor: Float32Array.of(step) }),
      ...(offset && { add_offset: Float32Array.of(offset) }),
      ...(!isCoordinate && { coordinates: 'time Latitude Longitude' }),
    },
  };
}

/** Half an orbit. Each call into the HDF5 library is slow, so scans are written many at a time, as one chunk. */
const MOST_CHUNK_SCANS = 4800;
/** As in the archive. Profiles are deflated, so a reader pays for a whole chunk. */
const MOST_PROFILE_SCANS = 30;

/** Chunks are made even, because the last takes its full room in the file however few scans it holds. */
function chunksOf([scanCount, ...others]: readonly number[]): number[] {
  const most = others.length > 1 ? MOST_PROFILE_SCANS : MOST_CHUNK_SCANS;
  return [Math.ceil(scanCount / Math.ceil(scanCount / most)) || 1, ...others];
}

const ARRAY_TYPES = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  packed: Int16Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

/** One variable of the output, which takes its scans in order and stores them as the format says. */
export class Column {
  private readonly block: NumericArray;
  private readonly perScan: number;
  /** The block's first scan, and the values that it holds. */
  private scan = 0;
  private length = 0;

  constructor(
    private readonly variable: Pick<OutputVariable, 'storage' | 'step' | 'offset'>,
    private readonly shape: readonly number[],
    private readonly write: BlockWriter,
  ) {
    this.perScan = (shape[1] ?? 1) * (shape[2] ?? 1);
    this.block = new ARRAY_TYPES[variable.storage](chunksOf(shape)[0] * this.perScan);
  }

  append(values: NumericArray): void {
    const { storage, step = 1, offset = 0 } = this.variable;
    if (this.scan + (this.length + values.length) / this.perScan > this.shape[0]) {
      throw new RangeError('the results hold more scans than their granule');
    }
    for (let from = 0; from < values.length; ) {
      const part = values.subarray(from, from + this.block.length - this.length);
      const target = this.block.subarray(this.length, this.length + part.length);
      if (storage === 'packed') pack(part, offset, 1 / step, target);
      else target.set(part);
      if (storage === 'float32' || storage === 'float64') fillGaps(target);
      from += part.length;
      this.length += part.length;
      if (this.length === this.block.length) this.flush();
    }
  }

  /** Writes what is still held. */
  flush(): void {
    if (this.length === 0) return;
    const end = this.scan + this.length / this.perScan;
    const ranges = this.shape.map((length, axis): Range => (axis === 0 ? [this.scan, end] : [0, length]));
    this.write(ranges, this.block.subarray(0, this.length));
    this.scan = end;
    this.length = 0;
  }
}

function pack(values: NumericArray, offset: number, perStep: number, steps: NumericArray): void {
  for (let index = 0; index < values.length; index++) {
    const value = (values[index] - offset) * perStep;
    // Shifted above 0, where `| 0` rounds down, and faster than `Math.floor`.
    if (value > FILL + 0.5) steps[index] = value > 32767 ? 32767 : ((value + 0.5 - FILL) | 0) + FILL;
    else steps[index] = Number.isNaN(value) ? FILL : FILL + 1;
  }
}

function fillGaps(values: NumericArray): void {
  for (let index = 0; index < values.length; index++)
    if (Number.isNaN(values[index])) values[index] = FLOAT_FILL;
}
