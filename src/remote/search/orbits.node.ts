/** Finds the orbits of a product over a place and a time. Each is listed once, in the order of time. */
import { MainlobeError } from '../../errors.js';
import { fileNameOf } from '../../io/address.js';
import { type GranuleRecord, listGranules } from './catalogue.node.js';

/** Half of the widest swath. The catalogue's outlines are narrower than the swath, and would miss orbits. */
const PADDING_DEGREES = 140 / 111;
/** No swath reaches further from the equator. */
const TOP_LATITUDE = 68;
/** `….038400.V07A.HDF5` in NASA's names, and `…_000144_1BS_DUB_07A.h5` in JAXA's. */
const ORBIT_AND_VERSION = /[._](\d{6})(?:\.V|_\w{3}_\w{3}_)(\d\d[A-Z]?)\./;
const SIZE_UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];
const LINKS = {
  https: { type: 'GET DATA', scheme: /^https?:\/\/\S+$/i },
  s3: { type: 'GET DATA VIA DIRECT ACCESS', scheme: /^s3:\/\/\S+$/i },
};

type Box = readonly [west: number, south: number, east: number, north: number];

interface Query {
  /** The catalogue's short name. */
  product: string;
  /** `07`, or `07A`. */
  version?: string;
  /** A later version than this is listed only for an orbit that has no other. */
  lastSeenVersion: number;
  bbox?: Box;
  /** In seconds since 1970. An open side is infinite. */
  time?: readonly [start: number, end: number];
}

/** What the catalogue leaves out is null. */
interface Orbit {
  address: string;
  name: string;
  product: string;
  version: string | null;
  orbit: number | null;
  start: string | null;
  end: string | null;
  bytes: number | null;
}

export async function findOrbits(query: Query, store: keyof typeof LINKS): Promise<Orbit[]> {
  const { product, version, lastSeenVersion, bbox, time } = query;
  const instant = (seconds: number): string =>
    Number.isFinite(seconds) ? new Date(1000 * seconds).toISOString().replace('.000', '') : '';
  const records = await listGranules({
    short_name: product,
    ...(version && { version: version.slice(0, 2) }),
    ...(bbox && { bounding_box: padded(bbox).join() }),
    ...(time && { temporal: time.map(instant).join() }),
  });
  const rankOf = ({ version }: Orbit): string =>
    `${Number.parseInt(version ?? '', 10) > lastSeenVersion ? 0 : 1}${version ?? ''}`;
  const best = new Map<string | number, Orbit>();
  for (const orbit of records.map((record) => toOrbit(record, product, store))) {
    // A granule whose name has no letter cannot be told from the version that was asked for.
    if (version?.length === 3 && orbit.version?.length === 3 && orbit.version !== version) continue;
    const key = orbit.orbit ?? orbit.start ?? orbit.name;
    if (rankOf(orbit) >= rankOf(best.get(key) ?? orbit)) best.set(key, orbit);
  }
  const orbits = [...best.values()].sort((one, other) => (one.start ?? '').localeCompare(other.start ?? ''));
  const lacking = orbits.filter(({ address }) => address === '');
  if (lacking.length === 0) return orbits;
  throw new MainlobeError(
    `the catalogue has no ${store}:// address for ${lacking.length} of ${orbits.length} granules, such as ` +
      `${lacking[0].name}; search ${store === 's3' ? 'without' : 'with'} --s3, or for another --version`,
  );
}

export function padded([west, south, east, north]: Box): Box {
  const [bottom, top] = [Math.max(-90, south - PADDING_DEGREES), Math.min(90, north + PADDING_DEGREES)];
  const farthest = Math.min(TOP_LATITUDE, Math.max(-bottom, top));
  const sideways = PADDING_DEGREES / Math.cos((farthest * Math.PI) / 180);
  const isRing = east - west + (east < west ? 360 : 0) + 2 * sideways >= 360;
  const [left, right] = isRing ? [-180, 180] : [west - sideways, east + sideways];
  const round = (degrees: number): number => Number(degrees.toFixed(3));
  return [
    round(left < -180 ? left + 360 : left),
    round(bottom),
    round(right > 180 ? right - 360 : right),
    round(top),
  ];
}

function toOrbit({ umm }: GranuleRecord, product: string, store: keyof typeof LINKS): Orbit {
  const { type, scheme } = LINKS[store];
  const address =
    umm.RelatedUrls?.find(({ Type, URL }) => Type === type && scheme.test(URL ?? ''))?.URL ?? '';
  const name = address ? fileNameOf(address) : (umm.GranuleUR ?? '').replace(/^.*:/, '');
  const [, orbit, version] = ORBIT_AND_VERSION.exec(name) ?? [];
  const { OrbitNumber, BeginOrbitNumber } = umm.OrbitCalculatedSpatialDomains?.[0] ?? {};
  const { SizeInBytes, Size, SizeUnit = '' } = umm.DataGranule?.ArchiveAndDistributionInformation?.[0] ?? {};
  const bytes =
    SizeInBytes ??
    (Size && SIZE_UNITS.includes(SizeUnit) ? Size * 1024 ** SIZE_UNITS.indexOf(SizeUnit) : undefined);
  return {
    address,
    name,
    product,
    version: version ?? umm.CollectionReference?.Version?.padStart(2, '0') ?? null,
    orbit: orbit ? Number(orbit) : (OrbitNumber ?? BeginOrbitNumber ?? null),
    start: umm.TemporalExtent?.RangeDateTime?.BeginningDateTime ?? null,
    end: umm.TemporalExtent?.RangeDateTime?.EndingDateTime ?? null,
    bytes: bytes === undefined ? null : Math.round(bytes),
  };
}
