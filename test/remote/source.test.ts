import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileNameOf, publicName } from '../../src/io/address.js';
import { readBytes } from '../../src/io/bytes.js';
import { openSource } from '../../src/remote/open.node.js';
import { scratchFolder } from '../support/command.js';
import { openForTest, serveFile } from './faulty.js';

const MIB = 2 ** 20;
const folder = scratchFolder();
const content = randomBytes(80 * MIB + 17);
const path = join(folder, 'file');
writeFileSync(path, content);

const isAt = (bytes, position, size) => content.subarray(position, position + size).equals(bytes);
const extents = (count, stride, size, more = {}) =>
  Array.from({ length: count }, (_, at) => ({ position: MIB + at * stride, size, ...more }));

function readEach(source, list) {
  for (const { position, size } of list)
    expect(isAt(readBytes(source, position, size), position, size)).toBe(true);
}

test('any mixture of plans and reads gives the bytes of the file', async () => {
  const source = await openForTest((await serveFile(path)).address);
  expect([source.size, source.version]).toEqual([content.length, '"one"']);
  const position = fc.oneof(
    fc.nat(200_000),
    fc.nat(content.length),
    fc.nat(50).map((at) => content.length - at),
  );
  const extent = fc.record({
    position,
    size: fc.nat(300_000),
    isReadOnce: fc.boolean(),
    isMetadata: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(extent), fc.array(extent, { minLength: 1 }), async (planned, others) => {
      source.expect(planned);
      readEach(source, [...others, ...planned, ...planned]);
      const [{ position, size }] = others;
      expect(isAt(await source.readLater(position, size), position, size)).toBe(true);
    }),
    { numRuns: 30 },
  );
});

test.each([0, 1, 2 ** 18, 2 ** 18 + 1])('a file of %i bytes is read to its end', async (size) => {
  writeFileSync(join(folder, 'small'), content.subarray(0, size));
  const source = await openForTest((await serveFile(join(folder, 'small'))).address);
  expect(isAt(readBytes(source, 0, MIB), 0, size)).toBe(true);
});

test('neighbours share a request, and the others go over a few connections with nothing between', async () => {
  const server = await serveFile(path, { delay: 100 });
  const source = await openForTest(server.address);
  await server.served();
  const near = extents(100, 2000, 1000);
  source.expect(near);
  readEach(source, near);
  expect(await server.served()).toMatchObject({ requests: 1, bytes: 199_000 });
  const far = extents(21, MIB, 1000).slice(1);
  source.expect(far);
  readEach(source, far);
  expect(await server.served()).toMatchObject({ requests: 20, bytes: 20_000, mostOpen: 8 });
  await Promise.all(near.map(({ position, size }) => source.readLater(position, size)));
  expect((await server.served()).requests).toBe(1);
});

test('a reader that runs ahead in the small extents does not pile up the large ones', async () => {
  const server = await serveFile(path);
  const source = await openForTest(server.address);
  await server.served();
  const large = extents(79, MIB, MIB - 100, { isReadOnce: true });
  const small = large.map(({ position, size }) => ({ position: position + size, size: 100 }));
  source.expect(large.flatMap((extent, at) => [extent, small[at]]));
  readEach(source, small);
  const early = (await server.served()).bytes;
  expect(early).toBeGreaterThan(10 * MIB);
  expect(early).toBeLessThan(36 * MIB);
  readEach(source, large);
  expect(early + (await server.served()).bytes).toBeLessThan(79.01 * MIB);
});

test('reading straight on with no plan takes few requests, and no byte twice', async () => {
  const server = await serveFile(path);
  const source = await openForTest(server.address);
  readEach(source, extents(790, 100_000, 100_000));
  const { requests, bytes } = await server.served();
  expect(requests).toBeLessThan(80);
  expect(bytes).toBeLessThan(content.length);
});

test.each([
  ['https://me:secret@host/a/b%20c.h5?X-Amz-Signature=secret#secret', 'https://host/a/b%20c.h5', 'b c.h5'],
  ['HTTP://me:sec/ret@host/a.h5', 'HTTP://host/a.h5', 'a.h5'],
  ['https://host/me@work/..%2F..%2Fa.h5?mail=a@secret', 'https://host/me@work/..%2F..%2Fa.h5', 'a.h5'],
  ['https://host/100%.h5', 'https://host/100%.h5', '100%.h5'],
  ['s3://key:sec/ret@bucket/a?%20.h5', 's3://bucket/a?%20.h5', 'a?%20.h5'],
  ['data/me@work?.h5', 'data/me@work?.h5', 'me@work?.h5'],
])('%s is shown as %s', (address, name, file) => {
  expect([publicName(address), fileNameOf(address)]).toEqual([name, file]);
});

test('an invalid address is refused without its password', async () => {
  await expect(openSource('https://me:secret@')).rejects.toThrow(/^https:\/\/: it is not a valid address/);
});
