/** A place and a time that choose scans, as users write them and as outputs record them. */
import { UsageError } from '../../errors.js';

/** In degrees, with longitudes from -180 to 180. West lies above east if the box crosses 180 degrees. */
export type Bbox = readonly [west: number, south: number, east: number, north: number];

/** In seconds since 1970 UTC. The end is left out, and an open side is infinite. */
type Period = readonly [start: number, end: number];

export interface Selection {
  bbox?: Bbox;
  time?: Period;
}

export interface SelectionOptions {
  /** Keeps the scans that have a ray in `W,S,E,N`, in degrees. West above east crosses 180 degrees. */
  bbox?: string | readonly number[];
  /** Keeps the scans from `START` until just before `END`: ISO dates or instants, UTC unless they say otherwise. */
  time?: string | readonly [start: string | Date, end: string | Date];
}

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const INSTANT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(:\d\d)?(:\d\d(?:\.\d+)?)?(Z|[-+]\d\d(?::?\d\d)?)?)?$/i;
const OPEN_SIDES = ['', '..'];

/** Returns nothing if neither a box nor a time is given. */
export function toSelection({ bbox, time }: SelectionOptions): Selection | undefined {
  if (bbox === undefined && time === undefined) return undefined;
  return {
    bbox: bbox === undefined ? undefined : parseBbox(bbox),
    time: time === undefined ? undefined : parseTime(time),
  };
}

/** One spelling for each selection, which `toSelection` reads back. */
export function selectionText({ bbox, time }: Selection = {}): { bbox?: string; time?: string } {
  return { ...(bbox && { bbox: bbox.join() }), ...(time && { time: time.map(instantText).join('/') }) };
}

/** Edges are inside. Fill and NaN are not. */
export function isInBox([west, south, east, north]: Bbox, latitude: number, longitude: number): boolean {
  if (!(latitude >= south && latitude <= north && Math.abs(longitude) <= 360)) return false;
  const wrapped = longitude - (Math.abs(longitude) > 180 ? 360 * Math.sign(longitude) : 0);
  const holds = (at: number): boolean => (west <= east ? at >= west && at <= east : at >= west || at <= east);
  return holds(wrapped) || (Math.abs(wrapped) === 180 && holds(-wrapped));
}

export function parseBbox(given: NonNullable<SelectionOptions['bbox']>): Bbox {
  const refuse = (need: string): never => {
    throw new UsageError(`the bbox ${need}, not ${`${given}` || 'nothing'}`);
  };
  const parts = `${given}`.split(',').map((part) => part.trim());
  if (parts.length !== 4 || !parts.every((part) => DECIMAL.test(part))) {
    refuse('must be four numbers, W,S,E,N in degrees, such as 5,44,8,47');
  }
  const [west, south, east, north] = parts.map(Number);
  if (Math.abs(south) > 90 || Math.abs(north) > 90) refuse('is W,S,E,N and needs latitudes from -90 to 90');
  if (south > north) refuse('is W,S,E,N and needs its south below its north');
  if (Math.abs(west) > 360 || Math.abs(east) > 360)
    refuse('is W,S,E,N and needs longitudes from -360 to 360');
  return east - west >= 360 ? [-180, south, 180, north] : [wrapEdge(west), south, wrapEdge(east), north];
}

function parseTime(given: NonNullable<SelectionOptions['time']>): Period {
  const sides = Array.isArray(given) ? given : `${given}`.split('/');
  const texts = sides.map((side) => (side instanceof Date ? String(side.toJSON()) : `${side}`.trim()));
  if (texts.length !== 2 || texts.every((text) => OPEN_SIDES.includes(text))) {
    throw new UsageError(
      `the time must be START/END, such as 2020-12-01/2021-03-01, not ${texts.join('/') || 'nothing'}`,
    );
  }
  const start = OPEN_SIDES.includes(texts[0]) ? Number.NEGATIVE_INFINITY : parseInstant(texts[0]);
  const end = OPEN_SIDES.includes(texts[1]) ? Number.POSITIVE_INFINITY : parseInstant(texts[1]);
  if (end <= start) {
    throw new UsageError(
      `the time ${texts.join('/')} must end after it starts; the end is left out, so for a whole day give the next`,
    );
  }
  return [start, end];
}

/** The result is rounded, so that 350.1 is recorded as -9.9. */
function wrapEdge(longitude: number): number {
  return Math.abs(longitude) <= 180
    ? longitude
    : Number((longitude - 360 * Math.sign(longitude)).toFixed(10));
}

function parseInstant(text: string): number {
  const [, day, hour = '00', minute = ':00', second = ':00', zone = 'Z'] = INSTANT.exec(text) ?? [];
  const offset = zone
    .toUpperCase()
    .replace(/^(.\d\d):?(\d\d)?$/, (_, hours, rest = '00') => `${hours}:${rest}`);
  const milliseconds = Date.parse(`${day}T${hour}${minute}${second}${offset}`);
  // `Date` takes 30 February for a day of March.
  if (Number.isNaN(milliseconds) || !new Date(day).toJSON()?.startsWith(day)) {
    throw new UsageError(
      `the time ${text} is not a date such as 2020-12-01, nor one such as 2020-12-01T06:30:00Z`,
    );
  }
  return milliseconds / 1000;
}

function instantText(seconds: number): string {
  return Number.isFinite(seconds)
    ? new Date(Math.round(1000 * seconds)).toISOString().replace('.000', '')
    : '..';
}
