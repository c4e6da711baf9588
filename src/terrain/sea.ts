import type { Area } from './raster.js';

/** Metres. The shore of the Dead Sea is at about -430 m, so nothing below this is land. */
export const LOWEST_LAND = -500;

/** GTOPO30's mark for sea, which survives undeclared in many grids cut from it. */
export const SEA_MARK = -9999;

/** A rectangle with no open sea in it, and the lowest land or lake surface there, in metres. */
interface Depression extends Area {
  floor: number;
}

/** The first match counts. */
const DEPRESSIONS: Record<string, Depression> = {
  'Dead Sea and Jordan valley': { south: 30.4, north: 33, west: 35.2, east: 35.8, floor: -430 },
  Karagiye: { south: 43.25, north: 43.7, west: 51.6, east: 52, floor: -132 },
  Caspian: { south: 36.4, north: 50.5, west: 45, east: 55, floor: -28 },
  'Qattara and Siwa': { south: 28.5, north: 30.6, west: 25, east: 29.3, floor: -133 },
  Faiyum: { south: 29, north: 29.7, west: 30.1, east: 31.1, floor: -45 },
  'Chott Melrhir': { south: 33.7, north: 34.6, west: 5.8, east: 8.2, floor: -40 },
  Danakil: { south: 13.2, north: 14.45, west: 40, east: 40.95, floor: -125 },
  Assal: { south: 11.58, north: 11.75, west: 42.33, east: 42.47, floor: -155 },
  Turpan: { south: 42.2, north: 43.2, west: 88.3, east: 90.2, floor: -154 },
  'Death Valley': { south: 35.8, north: 36.9, west: -117.3, east: -116.5, floor: -86 },
  Salton: { south: 32.3, north: 33.8, west: -116.4, east: -115.2, floor: -72 },
  'Laguna del Carbón': { south: -49.75, north: -49.4, west: -68.6, east: -68.1, floor: -105 },
  'Lake Eyre': { south: -29.6, north: -27.7, west: 136.7, east: 138.2, floor: -15 },
};

/** The large lakes above sea level whose beds ETOPO and GEBCO give. Little land around each is lower. */
const LAKES: Record<string, Depression> = {
  Superior: { south: 46.4, north: 49.05, west: -92.2, east: -84.4, floor: 183 },
  Erie: { south: 41.35, north: 42.92, west: -83.5, east: -78.85, floor: 174 },
  'Michigan and Huron': { south: 41.6, north: 46.4, west: -88.1, east: -81, floor: 176 },
  'Georgian Bay': { south: 44.45, north: 46.1, west: -81, east: -79.65, floor: 176 },
  Ontario: { south: 43.15, north: 44.25, west: -79.85, east: -76.05, floor: 75 },
  'Baikal, south': { south: 51.4, north: 52.1, west: 103.7, east: 105.2, floor: 456 },
  'Baikal, middle': { south: 51.4, north: 53.8, west: 105.2, east: 109.3, floor: 456 },
  'Baikal, north': { south: 53.8, north: 55.9, west: 107.9, east: 110, floor: 456 },
};

const ON_LAND = Object.values(DEPRESSIONS);
const WITH_LAKES = [...ON_LAND, ...Object.values(LAKES)];

export function depressionsAt(latitude: number, hasLakeBeds: boolean): readonly Depression[] {
  return (hasLakeBeds ? WITH_LAKES : ON_LAND).filter(
    ({ south, north }) => latitude >= south && latitude <= north,
  );
}

/** The lowest surface that a radar can see at a longitude among `depressionsAt` its latitude. */
export function lowestSurface(depressions: readonly Depression[], longitude: number): number {
  const wrapped = longitude - 360 * Math.round(longitude / 360);
  for (const { west, east, floor } of depressions) if (wrapped >= west && wrapped <= east) return floor;
  return 0;
}

/** Whether a file's own description says that it includes the sea floor; nothing if it does not tell. */
export function mentionsSeaFloor(description: string): true | undefined {
  return /gebco|etopo|bathymetr/i.test(description) || undefined;
}
