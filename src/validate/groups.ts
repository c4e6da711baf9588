import { SURFACE_TYPES } from '../granule/answers.js';
import { type Bbox, isInBox } from '../granule/selection.js';
import type { Comparison } from './compare.js';
import { ScoreSheet, type Scores } from './scores.js';

type Group = [name: string, has: (comparison: Comparison, ray: number) => boolean];

/** From each limit up to the next, and from the last without end. */
function classes(quantity: 'relief' | 'zenith', limits: number[]): Group[] {
  return limits.map((from, index): Group => {
    const to = limits[index + 1] ?? Number.POSITIVE_INFINITY;
    return [
      `${quantity} ${from}${Number.isFinite(to) ? `-${to}` : '+'}`,
      ({ [quantity]: values }, ray) => values[ray] >= from && values[ray] < to,
    ];
  });
}

const WEATHER: Group[] = [
  ['dry', ({ rain }, ray) => rain[ray] === 0],
  ['rain', ({ rain }, ray) => rain[ray] > 0],
];
const CLASSES = [...classes('relief', [0, 100, 500, 1000, 2000]), ...classes('zenith', [0, 3, 6, 9, 12, 15])];

function byWeather(groups: Group[]): Group[] {
  return WEATHER.flatMap(([weather, isSo]) =>
    groups.map(
      ([name, has]): Group => [`${weather}, ${name}`, (rays, ray) => isSo(rays, ray) && has(rays, ray)],
    ),
  );
}

function groupsOf(bbox?: Bbox): Group[] {
  const inBox: Group[] = bbox
    ? [['in box', ({ bottoms }, ray) => isInBox(bbox, bottoms.latitude[ray], bottoms.longitude[ray])]]
    : [];
  return [
    ['all', () => true],
    ...SURFACE_TYPES.map((name, code): Group => [name, ({ surfaceType }, ray) => surfaceType[ray] === code]),
    ...WEATHER,
    ...inBox,
    ...byWeather(inBox),
    ...CLASSES,
    ...byWeather(CLASSES),
  ];
}

/** Pools the rays of many granules: all of them, those in a box, and by surface type, rain, relief and angle. */
export class GroupScores {
  private readonly groups: { name: string; has: Group[1]; sheet: ScoreSheet }[];

  constructor(bbox?: Bbox) {
    this.groups = groupsOf(bbox).map(([name, has]) => ({ name, has, sheet: new ScoreSheet() }));
  }

  add(comparison: Comparison): void {
    for (const { has, sheet } of this.groups) sheet.add(comparison, (ray) => has(comparison, ray));
  }

  /** By the group's name. Groups without rays are left out. */
  get scores(): Record<string, Scores> {
    const all = this.groups.map(({ name, sheet }) => [name, sheet.scores] as const);
    return Object.fromEntries(all.filter(([, { rays }]) => rays > 0));
  }
}
