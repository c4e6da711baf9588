import type { Flight, SimulatedRay } from './flight.js';
import { type Field, rayField, scanField, timeOf } from './granule-writer.js';

const MILLISECONDS_PER_DAY = 86_400_000;

/** Places and times, which every product has. */
export function commonFields(flight: Flight): Field[] {
  const { instrument, track } = flight;
  const time = (name: string, type: Field['type'], units: string, part: (time: Date) => number): Field =>
    scanField(`ScanTime/${name}`, type, units, (scan) => part(timeOf(flight, scan)));
  return [
    rayField('Latitude', Float32Array, 'degrees', ({ beam }) => beam.latitude),
    rayField('Longitude', Float32Array, 'degrees', ({ beam }) => beam.longitude),
    time('Year', Int16Array, 'years', (at) => at.getUTCFullYear()),
    time('Month', Int8Array, 'months', (at) => at.getUTCMonth() + 1),
    time('DayOfMonth', Int8Array, 'days', (at) => at.getUTCDate()),
    time(
      'DayOfYear',
      Int16Array,
      'days',
      (at) => (+at - Date.UTC(at.getUTCFullYear(), 0, 0)) / MILLISECONDS_PER_DAY,
    ),
    time('Hour', Int8Array, 'hours', (at) => at.getUTCHours()),
    time('Minute', Int8Array, 'minutes', (at) => at.getUTCMinutes()),
    time('Second', Int8Array, 's', (at) => at.getUTCSeconds()),
    time('MilliSecond', Int16Array, 'ms', (at) => at.getUTCMilliseconds()),
    time('SecondOfDay', Float64Array, 's', (at) => (+at % MILLISECONDS_PER_DAY) / 1000),
    scanField('scanStatus/dataQuality', Int8Array, '', () => 0),
    scanField('navigation/scAlt', Float32Array, 'm', () => instrument.altitude),
    scanField('navigation/dprAlt', Float32Array, 'm', () => instrument.altitude),
    scanField('navigation/scLat', Float32Array, 'degrees', (scan) => track(scan).latitude),
    scanField('navigation/scLon', Float32Array, 'degrees', (scan) => track(scan).longitude),
  ];
}

/** 0 for water, 1 for land and 2 for coast. */
export function surfaceTypeOf({ box }: SimulatedRay): number {
  return Number.isInteger(box.landShare) ? box.landShare : 2;
}

/** The 1-based bin nearest to a height above the ellipsoid. */
export function binAtHeight({ beam, window }: SimulatedRay, binSize: number, height: number): number {
  return Math.round(window.binEllipsoid + (window.offset - height / beam.toAntenna[2]) / binSize);
}

/** The 1-based number of the strongest bin from `first` to `last`. */
export function strongestBin({ echoPower }: SimulatedRay, first: number, last: number): number {
  let strongest = first;
  for (let bin = first + 1; bin <= last; bin++) {
    if (echoPower[bin - 1] > echoPower[strongest - 1]) strongest = bin;
  }
  return strongest;
}
