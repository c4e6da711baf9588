import { beforeAll, expect, test } from 'vitest';
import { compareSimulator } from '../../bench/accuracy/simulator-check.js';
import { DATA, describeWith, realData } from '../support/needs.js';

describeWith([realData], 'the simulator against real echoes', () => {
  let comparisons = [];
  beforeAll(async () => {
    comparisons = await compareSimulator(DATA);
  });

  // The model was fitted to Brisbane, so those rows guard the fit and the other two test it. The Southern
  // Ocean cut is a far darker sea, whose peaks say nothing about this one. TRMM's figure is a nominal one.
  test.each([
    ['Brisbane', 'sea', 'peak', 1],
    ['Brisbane', 'sea', 'depth', 0.8],
    ['Brisbane', 'land', 'peak', 2.5],
    ['Brisbane', 'land', 'depth', 1.3],
    ['Southern Ocean', 'sea', 'depth', 1.2],
    ['TRMM', 'sea', 'depth', 2.2],
  ])('%s, %s: the %s is within %d at every angle', (name, kind, quantity, tolerance) => {
    const rows = comparisons.filter(({ source, surface }) => source.startsWith(name) && surface === kind);
    expect(rows.length).toBeGreaterThan(2);
    for (const { zenith, [quantity]: values } of rows) {
      expect(Math.abs(values.simulated - values.real), `at ${zenith} degrees`).toBeLessThan(tolerance);
    }
  });
});
