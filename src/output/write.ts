import { type StageClock, timed } from '../engine/stages.js';
import type { NumericArray, Range } from '../hdf5/file.js';
import { type Attributes, type VariableLayout, writeNetcdf } from '../hdf5/netcdf-writer.js';
import { type ByteSink, MemorySink } from '../io/bytes.js';
import { baseName } from '../io/text.js';
import { SCAN_UNIT } from '../pipeline/batches.js';
import type { GranuleResult, ResultPart, RunRecord } from '../pipeline/granule-result.js';
import { FILL } from '../routine/flags.js';
import { VERSION } from '../version.js';
import { FORMAT_VERSION, OUTPUT_VARIABLES, type OutputVariable } from './variables.js';

const FLOAT_FILL = -9999.9;
const ARRAY_TYPES = { int8: Int8Array, int16: Int16Array, packed: Int16Array, float32: Float32Array };

export interface WriteOptions {
  /** Root attributes beside the record's. */
  attributes?: Attributes;
  clock?: StageClock;
}

/** Writes the netCDF-4 product from `parts`, which must hold all the granule's scans in order. */
export function writeOutput(
  sink: ByteSink,
  record: RunRecord,
  parts: AsyncIterable<ResultPart> | Iterable<ResultPart>,
  { attributes, clock }: WriteOptions = {},
): Promise<void> {
  const { scanCount, raysPerScan } = record.granule;
  return writeNetcdf(sink, async (writer) => {
    writer.attributes({ ...rootAttributes(record), ...attributes });
    writer.dimension('nscan', scanCount);
    writer.dimension('nray', raysPerScan);
    const writeTime = writer.variable('time', new Float64Array(0), {
      dimensions: ['nscan'],
      chunks: [SCAN_UNIT],
      attributes: {
        standard_name: 'time',
        long_name: 'time of the scan',
        units: 'seconds since 1970-01-01 00:00:00',
        calendar: 'standard',
        _FillValue: Float64Array.of(FLOAT_FILL),
      },
    });
    const blocks = OUTPUT_VARIABLES.filter(({ isIn }) => isIn?.(record) ?? true).map((variable) => ({
      variable,
      write: writer.variable(
        variable.name,
        new ARRAY_TYPES[variable.storage](0),
        layoutOf(variable, raysPerScan),
      ),
    }));
    let scan = 0;
    for await (const part of parts) {
      const scans: Range = [scan, scan + part.time.length];
      scan = scans[1];
      if (part.time.length === 0) continue;
      await timed(clock, 'write', () => {
        writeTime([scans], withFill(part.time));
        for (const { variable, write } of blocks)
          write([scans, [0, raysPerScan]], stored(variable, part[variable.field]));
      });
    }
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
    chunks: [SCAN_UNIT, raysPerScan],
    // The others shrink by less than deflating them would add to an orbit's time.
    deflate: hasFill ? undefined : 1,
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

function stored({ storage, step = 1 }: OutputVariable, values: NumericArray): NumericArray {
  if (storage !== 'packed') return values instanceof Float32Array ? withFill(values) : values;
  const steps = new Int16Array(values.length);
  const perStep = 1 / step;
  for (let index = 0; index < values.length; index++) {
    const value = values[index] * perStep;
    steps[index] = Number.isNaN(value)
      ? FILL
      : value > 32767
        ? 32767
        : value <= FILL
          ? FILL + 1
          : Math.floor(value + 0.5);
  }
  return steps;
}

function withFill(values: Float32Array | Float64Array): NumericArray {
  const copy = values.slice();
  for (let index = 0; index < copy.length; index++) if (Number.isNaN(copy[index])) copy[index] = FLOAT_FILL;
  return copy;
}
