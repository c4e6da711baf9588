import { expect, test } from 'vitest';
import { Column } from '../src/output/write.js';

test.each([1, 120, 2500, 5000])('scans appended %i at a time are each written once, in place', (step) => {
  const values = Float32Array.from({ length: 5000 * 3 }, (_, at) => (at % 7 === 0 ? Number.NaN : at / 2));
  const written = new Int16Array(values.length);
  let count = 0;
  const column = new Column({ storage: 'packed', step: 0.5 }, [5000, 3], ([[first, end], rays], block) => {
    expect([rays, block.length]).toEqual([[0, 3], 3 * (end - first)]);
    written.set(block, 3 * first);
    count += block.length;
  });
  for (let scan = 0; scan < 5000; scan += step) column.append(values.subarray(3 * scan, 3 * (scan + step)));
  column.flush();
  expect(count).toBe(values.length);
  expect(written).toEqual(written.map((_, at) => (at % 7 === 0 ? -9999 : at)));
  expect(() => column.append(values.subarray(0, 3))).toThrow('more scans');
});
