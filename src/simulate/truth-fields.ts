import type { SimulatedRay } from './flight.js';
import { type Field, rayField } from './granule-writer.js';
import { RAIN_TYPES } from './rain.js';

export const BIN_UNITS = 'range bin number';

/** The group `Truth`. `lowestClean` gives that bin as the product numbers it. */
export function truthFields(lowestClean: (ray: SimulatedRay) => number): Field[] {
  const named = (field: Field, name: string): Field => ({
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
      rayField('Truth/typeRain', Int8Array, '', ({ rainType }) => RAIN_TYPES.indexOf(rainType)),
      RAIN_TYPES.map((type, value) => `${value} ${type}`).join(', '),
    ),
  ];
}
