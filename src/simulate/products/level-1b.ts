/** The variables of a simulated Level 1B granule. */
import { BLOCK_SCANS, type Flight, type SimulatedRay } from '../flight.js';
import { BINS } from '../radar/instruments.js';
import {
  BIN_UNITS,
  binAtHeight,
  commonFields,
  strongestBin,
  surfaceTypeOf,
  truthFields,
} from './shared-fields.js';
import { type Product, rayField, type SwathVariable, scanField } from './writer.js';

const POWER_ATTRIBUTES = { units: '0.01 dBm', _FillValue: Int16Array.of(-30000) };

/** Level 1B in the layout of V07, with the truth beside it. */
export function level1B(flight: Flight): Product {
  const { satellite, binSize, alongTrackWidth } = flight.instrument;
  const bin = (name: string, value: (ray: SimulatedRay) => number): SwathVariable =>
    rayField(`VertLocate/${name}`, Int16Array, BIN_UNITS, value);
  const real = (name: string, units: string, value: (ray: SimulatedRay) => number): SwathVariable =>
    rayField(`VertLocate/${name}`, Float32Array, units, value);
  return {
    algorithm: satellite === 'GPM' ? '1BKu' : '1BPR',
    version: satellite === 'GPM' ? '07A' : 'V07A',
    swath: 'FS',
    dimensions: { nbin: BINS },
    chunkScans: BLOCK_SCANS,
    fields: [
      ...commonFields(flight),
      {
        path: 'Receiver/echoPower',
        type: Int16Array,
        dimensions: ['nray', 'nbin'],
        attributes: POWER_ATTRIBUTES,
        valuesOf: ({ echoPower }) => echoPower,
      },
      {
        ...rayField('Receiver/noisePower', Int16Array, '', (ray) => ray.noisePower),
        attributes: POWER_ATTRIBUTES,
      },
      scanField('VertLocate/rangeBinSize', Float32Array, 'm', () => binSize),
      bin('binEllipsoid', ({ window }) => window.binEllipsoid),
      real('ellipsoidBinOffset', 'm', ({ window }) => window.offset),
      real('scLocalZenith', 'degrees', ({ beam }) => beam.zenith),
      real('scRangeEllipsoid', 'm', ({ beam }) => beam.range),
      real('alongTrackBeamWidth', 'degrees', () => alongTrackWidth),
      real('crossTrackBeamWidth', 'degrees', ({ beam }) => beam.crossTrackWidth),
      bin('binDEM', (ray) => binAtHeight(ray, binSize, ray.box.mean)),
      bin('binDEMHtop', (ray) => binAtHeight(ray, binSize, ray.box.highest)),
      bin('binDEMHbottom', (ray) => binAtHeight(ray, binSize, ray.box.lowest)),
      bin('binEchoPeak', (ray) => strongestBin(ray, 1, ray.window.length)),
      rayField('VertLocate/DEMHmean', Int16Array, 'm', ({ box }) => Math.round(box.mean)),
      rayField('VertLocate/landOceanFlag', Int16Array, '', surfaceTypeOf),
      ...truthFields(({ truth }) => truth.binLowestClean),
    ],
  };
}
