/** Writes a flight as a granule in the archive's layout. */
import { type Attributes, type NetcdfWriter, writeNetcdf } from '../../hdf5/netcdf-writer.js';
import type { NumericArray, Range } from '../../hdf5/variable.js';
import type { ByteSink } from '../../io/bytes.js';
import { VERSION } from '../../version.js';
import { type Flight, fly, type SimulatedBlock, type SimulatedRay } from '../flight.js';
import { RAYS } from '../radar/instruments.js';

type ArrayType = new (length: number) => NumericArray;

/** One variable of a swath. */
export interface SwathVariable {
  /** Within the swath's group. */
  path: string;
  type: ArrayType;
  /** The dimensions after `nscan`. */
  dimensions: string[];
  attributes: Attributes;
  valuesOf(block: SimulatedBlock): ArrayLike<number>;
}

export interface Product {
  algorithm: string;
  version: string;
  swath: string;
  /** The lengths of the dimensions besides `nscan` and `nray`. */
  dimensions: Record<string, number>;
  fields: SwathVariable[];
  /** Scans in a chunk of profiles. */
  chunkScans: number;
}

export interface Storage {
  /** zlib level; 0 for none. */
  deflate?: number;
  chunkScans?: number;
}

const FIELD_CHUNK_SCANS = 32;

/** Units, and the fill value that the archive declares for the type. */
function describe(type: ArrayType, units: string): Attributes {
  const fill = new type(1).fill(type === Int8Array ? -99 : type === Uint8Array ? 255 : -9999.9);
  return units ? { units, _FillValue: fill } : { _FillValue: fill };
}

export function rayField(
  path: string,
  type: ArrayType,
  units: string,
  value: (ray: SimulatedRay) => number,
): SwathVariable {
  return {
    path,
    type,
    dimensions: ['nray'],
    attributes: describe(type, units),
    valuesOf: ({ rays }) => rays.map(value),
  };
}

export function scanField(
  path: string,
  type: ArrayType,
  units: string,
  value: (scan: number) => number,
): SwathVariable {
  return {
    path,
    type,
    dimensions: [],
    attributes: describe(type, units),
    valuesOf: ({ firstScan, scans }) => Array.from({ length: scans }, (_, scan) => value(firstScan + scan)),
  };
}

/** The seed chooses the day, so that an audit takes two passes for two overpasses. */
export function timeOf({ instrument, seed }: Flight, scan: number): Date {
  const start = new Date(instrument.start);
  start.setUTCDate(start.getUTCDate() + ((seed + 364) % 365));
  return new Date(start.getTime() + Math.round(1000 * scan * instrument.scanPeriod));
}

/** Flies and writes as it goes, so that memory does not grow with the flight's length. */
export function writeGranule(
  sink: ByteSink,
  flight: Flight,
  product: Product,
  options: Storage & { onBlock?(block: SimulatedBlock): void },
): Promise<void> {
  return writeNetcdf(sink, async (writer) => {
    writer.attributes(rootAttributes(flight, product));
    const lengths: Record<string, number> = { nscan: flight.scans, nray: RAYS, ...product.dimensions };
    for (const [name, length] of Object.entries(lengths)) writer.dimension(name, length);
    const appenders = product.fields.map((field) => {
      const chunkScans = field.dimensions.includes('nbin')
        ? (options.chunkScans ?? product.chunkScans)
        : FIELD_CHUNK_SCANS;
      const chunks = [chunkScans, ...field.dimensions.map((name) => lengths[name])];
      return appenderOf(
        writer,
        { ...field, path: `${product.swath}/${field.path}` },
        chunks,
        options.deflate ?? 6,
      );
    });
    for await (const block of fly(flight)) {
      options.onBlock?.(block);
      for (const append of appenders) append(block, block.firstScan + block.scans === flight.scans);
    }
  });
}

/** Holds scans back until they fill whole chunks: a chunk written in parts is deflated and stored repeatedly. */
function appenderOf(
  writer: NetcdfWriter,
  field: SwathVariable,
  chunks: number[],
  deflate: number,
): (block: SimulatedBlock, isLast: boolean) => void {
  const { path, type, dimensions, attributes } = field;
  const write = writer.variable(path, new type(0), {
    dimensions: ['nscan', ...dimensions],
    attributes,
    chunks,
    deflate,
  });
  const [chunkScans, ...shape] = chunks;
  const perScan = shape.reduce((product, length) => product * length, 1);
  let held = new type(0);
  let written = 0;
  return (block, isLast) => {
    const values = new type(held.length + block.scans * perScan);
    values.set(held);
    values.set(field.valuesOf(block), held.length);
    const available = values.length / perScan;
    const scans = isLast ? available : available - (available % chunkScans);
    const ranges: Range[] = [[written, written + scans], ...shape.map((length): Range => [0, length])];
    if (scans > 0) write(ranges, values.subarray(0, scans * perScan));
    written += scans;
    held = values.subarray(scans * perScan);
  };
}

function rootAttributes(flight: Flight, product: Product): Attributes {
  const { instrument, demErrors } = flight;
  const header = {
    AlgorithmID: product.algorithm,
    AlgorithmVersion: `mainlobe-simulate-${VERSION}`,
    FileName: `SIMULATED.${product.algorithm}.seed${flight.seed}.HDF5`,
    SatelliteName: instrument.satellite,
    InstrumentName: instrument.satellite === 'GPM' ? 'DPR' : 'PR',
    StartGranuleDateTime: timeOf(flight, 0).toISOString(),
    StopGranuleDateTime: timeOf(flight, flight.scans - 1).toISOString(),
    GranuleNumber: 0,
    NumberOfSwaths: 1,
    NumberOfGrids: 0,
    ProcessingSystem: 'SIMULATED',
    ProductVersion: product.version,
    EmptyGranule: 'NOT_EMPTY',
    MissingData: 0,
  };
  return {
    FileHeader: Object.entries(header)
      .map(([key, value]) => `${key}=${value};\n`)
      .join(''),
    title: 'SIMULATED radar granule: not an observation',
    source: `mainlobe ${VERSION} simulator`,
    simulation_format_version: Int32Array.of(1),
    simulation_terrain: flight.ground.description,
    simulation_seed: flight.seed,
    simulation_rain_share: flight.rainShare,
    simulation_terrain_error: demErrors?.height ?? 0,
    simulation_terrain_shift: demErrors?.shift ?? 0,
  };
}
