import { type Attributes, type VariableLayout, writeNetcdf } from '../hdf5/netcdf-writer.js';
import { type ByteSink, MemorySink } from '../io/bytes.js';
import { baseName } from '../io/text.js';
import { FILL } from '../routine/flags.js';
import { VERSION } from '../version.js';
import { ARRAY_TYPES, CHUNK_SCANS, Column, FLOAT_FILL } from './columns.js';
import type { GranuleResult, ResultPart, RunRecord } from './result.js';
import { FORMAT_VERSION, OUTPUT_VARIABLES, type OutputVariable } from './variables.js';

export interface WriteOptions {
  /** Root attributes beside the record's. */
  attributes?: Attributes;
}

/** Writes the netCDF-4 product from `parts`, which must hold all the granule's scans in order. */
export function writeOutput(
  sink: ByteSink,
  record: RunRecord,
  parts: AsyncIterable<ResultPart> | Iterable<ResultPart>,
  { attributes }: WriteOptions = {},
): Promise<void> {
  const { scanCount, raysPerScan } = record.granule;
  return writeNetcdf(sink, async (writer) => {
    writer.attributes({ ...rootAttributes(record), ...attributes });
    writer.dimension('nscan', scanCount);
    writer.dimension('nray', raysPerScan);
    const writeTime = writer.variable('time', new Float64Array(0), {
      dimensions: ['nscan'],
      chunks: [CHUNK_SCANS],
      attributes: {
        standard_name: 'time',
        long_name: 'time of the scan',
        units: 'seconds since 1970-01-01 00:00:00',
        calendar: 'standard',
        _FillValue: Float64Array.of(FLOAT_FILL),
      },
    });
    const time = new Column({ storage: 'float64' }, [scanCount], writeTime);
    const columns = OUTPUT_VARIABLES.filter(({ isIn }) => isIn?.(record) ?? true).map((variable) => {
      const empty = new ARRAY_TYPES[variable.storage](0);
      const write = writer.variable(variable.name, empty, layoutOf(variable, raysPerScan));
      return { field: variable.field, column: new Column(variable, [scanCount, raysPerScan], write) };
    });
    for await (const part of parts) {
      time.append(part.time);
      for (const { field, column } of columns) column.append(part[field]);
    }
    time.flush();
    for (const { column } of columns) column.flush();
  });
}

/** The bytes of the file that `mainlobe process` writes. */
export async function encodeNetcdf(result: GranuleResult): Promise<Uint8Array<ArrayBuffer>> {
  const sink = new MemorySink('the netCDF output');
  await writeOutput(sink, result.record, [result]);
  return sink.bytes;
}

function rootAttributes({
  granule,
  backend,
  adapter,
  isSoftware,
  method,
  parameters,
  dem,
}: RunRecord): Attributes {
  return {
    Conventions: 'CF-1.8',
    title: 'Clutter-free bottom of spaceborne precipitation radar profiles',
    source: `mainlobe ${VERSION}`,
    references:
      'Awaka, Iguchi and Okamoto, Development of Mainlobe Clutter Identification Routine for TRMM Precipitation Radar',
    format_version: Int32Array.of(FORMAT_VERSION),
    version: VERSION,
    backend,
    adapter: isSoftware ? `${adapter} (software)` : adapter,
    method,
    parameters: JSON.stringify(parameters),
    dem: dem ?? 'none',
    source_granule: baseName(granule.name),
    source_product: `${granule.product} ${granule.version}`.trim(),
    swath: granule.swath,
    band: granule.band,
    bin_size: granule.binSize,
  };
}

function layoutOf(
  { name, storage, step = 1, hasFill, attributes }: OutputVariable,
  raysPerScan: number,
): VariableLayout {
  const isCoordinate = name === 'Latitude' || name === 'Longitude';
  return {
    dimensions: ['nscan', 'nray'],
    chunks: [CHUNK_SCANS, raysPerScan],
    attributes: {
      ...attributes,
      ...(hasFill && {
        _FillValue: storage === 'float32' ? Float32Array.of(FLOAT_FILL) : Int16Array.of(FILL),
      }),
      ...(step !== 1 && { scale_factor: Float32Array.of(step) }),
      ...(!isCoordinate && { coordinates: 'time Latitude Longitude' }),
    },
  };
}
