/** Every signal here is fired by a timer, which a thread that computes or blocks never runs. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from 'vitest';
import { writeWhole } from '../../src/io/files.node.js';
import { findClutterFreeBottom, openGranule, processFile, processGranule } from '../../src/node.js';
import { generateOrbit } from '../../src/simulate/orbit.js';
import { runPython, scratchFolder } from '../support/command.js';
import { describeWith, python } from '../support/needs.js';
import { serveFile } from './faulty.js';

const scratch = scratchFolder();
const at = (name) => join(scratch, name);
const [deflated, contiguous, gzipped] = ['deflated', 'contiguous', 'gzipped'].map(at);
/** Time enough, on an idle machine, to reach the last request. */
const STALLED_MS = 800;
const ENOUGH = new Error('enough');

const UNCOMPRESS = `
import h5py, sys
with h5py.File(sys.argv[1]) as old, h5py.File(sys.argv[2], 'w') as new:
    new.attrs.update(old.attrs)
    def copy(name, item):
        made = new.create_dataset(name, data=item[...]) if isinstance(item, h5py.Dataset) else new.require_group(name)
        made.attrs.update(item.attrs)
    old.visititems(copy)
`;

/** Options that abort a run soon after its first batch. Each batch then takes longer than the event loop may wait. */
function abortedUnderWay() {
  const controller = new AbortController();
  const shares = [];
  const onProgress = (share) => {
    if (shares.push(share) === 1) setTimeout(() => controller.abort(ENOUGH));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30);
  };
  return { signal: controller.signal, onProgress, shares, threads: 1 };
}

test('profiles in memory stop within a batch or two', async () => {
  const options = abortedUnderWay();
  const geometry = { binCount: 100, binSize: 125, noise: 0, zenith: 0, range: 4e5, ellipsoidBin: 95 };
  await expect(findClutterFreeBottom({ power: new Float32Array(4e6), ...geometry }, options)).rejects.toBe(
    ENOUGH,
  );
  expect(options.shares.at(-1)).toBeLessThan(0.5);
});

describeWith([python], 'a granule', () => {
  beforeAll(async () => {
    await writeWhole(deflated, (sink) =>
      generateOrbit(sink, { product: '2AKu', scans: 300, mountainShare: 0 }),
    );
    runPython(UNCOMPRESS, deflated, contiguous);
    fs.writeFileSync(gzipped, gzipSync(fs.readFileSync(deflated), { level: 1 }));
  });

  test.each(['deflated', 'contiguous'])('that is %s stops early, and leaves no file', async (name) => {
    const options = abortedUnderWay();
    await expect(processFile(at(name), at('local/out.nc'), options)).rejects.toBe(ENOUGH);
    expect([options.shares.at(-1) < 1, fs.readdirSync(at('local'))]).toEqual([true, []]);
  });

  describe.each([
    ['deflated', deflated],
    ['contiguous', contiguous],
    ['gzipped', gzipped],
  ])('that is %s, by address', (name, path) => {
    const options = { precipitation: true, bbox: [-180, -90, 180, 90] };

    test('stops whichever request the server stalls on', async () => {
      const sound = await serveFile(path);
      await processFile(sound.address, at('sound.nc'), options);
      const { requests } = await sound.served();
      const out = at(`stalled-${name}`);
      fs.mkdirSync(out);
      for (const from of new Set([1, 2, Math.ceil(requests / 2), Math.ceil(requests * 0.7)])) {
        const server = await serveFile(path, { fault: 'stalled', from });
        const signal = AbortSignal.timeout(STALLED_MS);
        const running = processFile(server.address, join(out, 'out.nc'), { ...options, signal });
        await expect(running, `from request ${from}`).rejects.toMatchObject({ name: 'TimeoutError' });
        // A request is repeated after 20 s of silence, so none may have been.
        const starts = (await server.served()).log.map(({ start }) => start);
        expect([new Set(starts).size, fs.readdirSync(out)]).toEqual([starts.length, []]);
      }
    });

    test('gives the same result from a server so slow that its reads are begun again, for no more bytes', async () => {
      const resultOf = async (server, more) => {
        const granule = await openGranule(server.address, more);
        const { record, ...result } = await processGranule(granule, { ...options, ...more });
        granule.close();
        return { result, bytes: (await server.served()).bytes };
      };
      const fast = await resultOf(await serveFile(path), {});
      const slow = await resultOf(await serveFile(path, { delay: 220 }), {
        signal: new AbortController().signal,
      });
      expect(
        Object.keys(fast.result).filter((key) => !isDeepStrictEqual(slow.result[key], fast.result[key])),
      ).toEqual([]);
      expect(slow.bytes).toBeLessThan(1.1 * fast.bytes);
    });
  });
});
