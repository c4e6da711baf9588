/** The variables that simulated granules of both levels hold: places, times and the truth. */
import type { Flight, SimulatedRay } from '../flight.js';
import { RAIN_TYPES } from '../scene/rain.js';
import { rayField, type SwathVariable, scanField, timeOf } from './writer.js';

/** Level 2A's last bin is at the ellipsoid. */
export const BINS_2A = 176;
const MILLISECONDS_PER_DAY = 86_400_000;

/** Places and times, which every product has. */
export function commonFields(flight: Flight): SwathVariable[] {
  const { instrument, track } = flight;
  const time = (
    name: string,
    type: SwathVariable['type'],
    units: string,
    part: (time: Date) => number,
  ): SwathVariable => scanField(`ScanTime/${name}`, type, units, (scan) => part(timeOf(flight, scan)));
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

export const BIN_UNITS = 'range bin number';

/** The group `Truth`. `lowestClean` gives that bin as the product numbers it. */
export function truthFields(lowestClean: (ray: SimulatedRay) => number): SwathVariable[] {
  const named = (field: SwathVariable, name: string): SwathVariable => ({
    ...field,
    attributes: { ...field.attributes, long_name: name },
  });
  return [
    named(
      rayField('Truth/binLowestClean', Int16Array, BIN_UNITS, lowestClean),
      'lowest bin, 1-based, with clutter weaker than rain plus noise in it and in every bin above it',
    ),
    named(
      rayField('Truth/flagRain', Int8Array, '', ({ truth }) => Number(truth.isRain)),
      '1 where rain lifts a bin more than 1.1 dB above noise',
    ),
    named(
      rayField('Truth/typeRain', Int8Array, '', ({ rain }) => RAIN_TYPES.indexOf(rain?.type ?? 'none')),
      RAIN_TYPES.map((type, value) => `${value} ${type}`).join(', '),
    ),
  ];
}
