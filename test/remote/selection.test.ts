import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { UsageError } from '../../src/errors.js';
import { openGranuleSource } from '../../src/granule/open.js';
import { selectScans } from '../../src/granule/select/scans.js';
import { isInBox, selectionText, toSelection } from '../../src/granule/select/selection.js';
import { openSource } from '../../src/remote/open.node.js';
import { run, scratchFolder } from '../support/command.js';
import { describeWith, PYTHON, python } from '../support/needs.js';
import { serveFile } from './faulty.js';

describe('a selection', () => {
  test.each([
    [{ bbox: ' 5, 44.0 ,+8,47' }, { bbox: '5,44,8,47' }],
    [{ bbox: [170, -10, 190, 10] }, { bbox: '170,-10,-170,10' }],
    [{ bbox: '350.1,0,10,1' }, { bbox: '-9.9,0,10,1' }],
    [{ bbox: '0,-90,360,90' }, { bbox: '-180,-90,180,90' }],
    [{ time: '2020-12-01/2021-03-01' }, { time: '2020-12-01T00:00:00Z/2021-03-01T00:00:00Z' }],
    [
      { time: '2020-12-01 06:30/2020-12-01T09:00:00.25+02' },
      { time: '2020-12-01T06:30:00Z/2020-12-01T07:00:00.250Z' },
    ],
    [{ time: [new Date(0), ''] }, { time: '1970-01-01T00:00:00Z/..' }],
  ])('%j is recorded as %j, which reads back', (options, text) => {
    expect(selectionText(toSelection(options))).toEqual(text);
    expect(toSelection(text)).toEqual(toSelection(options));
  });

  test.each([
    [{ bbox: '5,44,8' }, 'four numbers'],
    [{ bbox: '5,,8,47' }, 'four numbers'],
    [{ bbox: [5, 44, 8, Number.NaN] }, 'four numbers'],
    [{ bbox: '-30,150,-24,154' }, 'latitudes from -90 to 90'],
    [{ bbox: '5,47,8,44' }, 'south below its north'],
    [{ bbox: '5,44,800,47' }, 'longitudes from -360 to 360'],
    [{ time: '2020-12-01' }, 'START/END'],
    [{ time: '../..' }, 'START/END'],
    [{ time: '2021-02-30/2021-04-01' }, '2021-02-30 is not a date'],
    [{ time: '1.12.2020/2021-04-01' }, '1.12.2020 is not a date'],
    [{ time: '2020-12-01/2020-12-01' }, 'for a whole day give the next'],
  ])('%j is refused', (options, reason) => {
    expect(() => toSelection(options)).toThrow(UsageError);
    expect(() => toSelection(options)).toThrow(reason);
  });

  test('holds its edges, both names of 180 degrees, and no fill', () => {
    const inside = (bbox) =>
      [-9999.9, -180, -175, 0, 170, 180, 185, Number.NaN].filter((at) => isInBox(bbox, 10, at));
    expect(inside([170, 0, -175, 10])).toEqual([-180, -175, 170, 180, 185]);
    expect(inside([170, 10, 180, 20])).toEqual([-180, 170, 180]);
    expect(inside([-180, 11, 180, 20])).toEqual([]);
  });
});

describeWith([python], 'the scans of a selection', () => {
  const folder = scratchFolder();
  const FLIGHTS = ['orbit', 'gaps', 'passes', 'repeated', 'turning-edge'];
  beforeAll(() => {
    expect(run(PYTHON, [join(import.meta.dirname, 'flights.py'), folder, ...FLIGHTS]).stderr).toBe('');
  });

  async function open(input) {
    const granule = await openGranuleSource(await openSource(input));
    onTestFinished(() => granule.close());
    return granule;
  }

  /** Selections that lie on the swath, beside it and far from it. */
  function selectionsOn({ latitude, longitude, time }) {
    const rays = [...latitude.keys()].filter((ray) => latitude[ray] >= -90);
    const shift = fc.oneof(fc.double({ min: -3, max: 3, noNaN: true }), fc.integer({ min: -20, max: 20 }));
    const half = fc.constantFrom(0.03, 0.5, 2, 4, 15);
    const bbox = fc.tuple(fc.nat(rays.length - 1), shift, shift, half).map(([at, east, north, size]) => {
      const [x, y] = [longitude[rays[at]] + east, latitude[rays[at]] + north];
      return [x - size, Math.max(-90, y - size), x + size, Math.min(90, y + size)];
    });
    const times = time.filter(Number.isFinite);
    const period = fc
      .tuple(fc.nat(times.length - 1), fc.constantFrom(1, 60, 3000))
      .map(([at, seconds]) => [0, seconds].map((after) => new Date(1000 * (times[at] + after))));
    return fc
      .oneof(fc.record({ bbox }), fc.record({ time: period }), fc.record({ bbox, time: period }))
      .map(toSelection);
  }

  test.each(FLIGHTS)(
    'are those that a look at every ray finds, on disk and by address: %s',
    async (flight) => {
      const local = await open(join(folder, flight));
      const remote = await open((await serveFile(join(folder, flight))).address);
      const { scanCount, raysPerScan } = local;
      const all = local.read([0, scanCount]);
      const isKept = (scan, { bbox, time }) =>
        (!time || (all.time[scan] >= time[0] && all.time[scan] < time[1])) &&
        (!bbox ||
          all.latitude
            .subarray(scan * raysPerScan, (scan + 1) * raysPerScan)
            .some((latitude, ray) => isInBox(bbox, latitude, all.longitude[scan * raysPerScan + ray])));
      let hits = 0;
      fc.assert(
        fc.property(selectionsOn(all), (selection) => {
          const expected = [...Array(scanCount).keys()].filter((scan) => isKept(scan, selection));
          const runs = selectScans(remote.variables, selection);
          expect(
            runs.flatMap(([first, end]) => Array.from({ length: end - first }, (_, at) => first + at)),
          ).toEqual(expected);
          expect(selectScans(local.variables, selection)).toEqual(runs);
          if (runs.length > 0) hits++;
        }),
        { numRuns: 25, seed: 1 },
      );
      expect(hits).toBeGreaterThan(8);
    },
  );

  test.each([
    [{ bbox: '-60,-10,-50,0' }, 22, []],
    [{ time: '2020-03-12T00:30/2020-03-12T00:31' }, 26, [[2572, 2658]]],
    [{ bbox: '88,62,96,66' }, 32, [[2020, 2103]]],
  ])('%j is found in an orbit with at most %i requests', async (options, most, runs) => {
    const server = await serveFile(join(folder, 'orbit'));
    const { variables } = await open(server.address);
    await server.served();
    expect(selectScans(variables, toSelection(options))).toEqual(runs);
    expect((await server.served()).requests).toBeLessThanOrEqual(most);
  });
});
