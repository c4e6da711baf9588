import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { FileError, UsageError } from '../../src/errors.js';
import { readBytes } from '../../src/io/bytes.js';
import { fetchedBytes, openSource, watchFetching } from '../../src/remote/open.node.js';
import { scratchFolder } from '../support/command.js';
import { openForTest, serveFile } from './faulty.js';

const content = randomBytes(1_000_003);
const path = join(scratchFolder(), 'file');
const emptyFolder = scratchFolder();
writeFileSync(path, content);

async function readAll(address) {
  const source = await openForTest(address);
  const parts = [];
  for (let at = 0; at < source.size; at += 70_000) parts.push(readBytes(source, at, 70_000));
  return Buffer.concat(parts);
}

async function expectContent(address) {
  expect((await readAll(address)).equals(content)).toBe(true);
}

beforeEach(() => void vi.stubEnv('MAINLOBE_STALL_SECONDS', '1'));
afterEach(() => void vi.unstubAllEnvs());

describe('a read survives', () => {
  test.each(['502', 'reset', 'cut', 'short', 'mislabelled'])('some replies being %s', async (fault) => {
    await expectContent((await serveFile(path, { fault, every: 2, until: 7 })).address);
  });

  test.each(['silent', 'stalled', 'trickling'])(
    'a %s reply, and shows signs of life meanwhile',
    async (fault) => {
      const [listener, before] = [vi.fn(), fetchedBytes()];
      onTestFinished(watchFetching(listener));
      await expectContent((await serveFile(path, { fault, from: 2, until: 2 })).address);
      const counts = listener.mock.calls.flat();
      expect(counts.filter((count, at) => count - counts[at - 3] < 100).length).toBeGreaterThan(0);
      expect(counts.at(-1) - before).toBe(content.length);
    },
  );

  test('a 429, by waiting as long as it is told', async () => {
    const server = await serveFile(path, { fault: '429', until: 1 });
    await expectContent(server.address);
    const [refused, again] = (await server.served()).log;
    expect(again.at - refused.at).toBeGreaterThanOrEqual(1000);
  });

  test('a cut body, by options only for the rest', async () => {
    const server = await serveFile(path, { fault: 'cut', until: 1, delay: 20 });
    await expectContent(server.address);
    const [cut, rest] = (await server.served()).log;
    expect(rest.start).toBeGreaterThan(0);
    expect(rest.start + rest.bytes).toBe(cut.bytes);
  });

  test('more cuts than it has retries, as long as each reply makes headway', async () => {
    vi.stubEnv('MAINLOBE_RETRIES', '0');
    await expectContent((await serveFile(path, { fault: 'cut', until: 1 })).address);
  });

  test('signed addresses that expire', async () => {
    await expectContent(`${(await serveFile(path, { fault: 'expired', from: 3, every: 4 })).origin}/signing`);
  });

  test.each([
    ['whole', 1, 1],
    ['zipped', 1, 1],
    ['wholeThenCut', 1, 2],
    ['whole', 2, 2],
  ])(
    'a server that ignores ranges (%s, from request %i), and leaves no file',
    async (fault, from, requests) => {
      vi.stubEnv('TMPDIR', emptyFolder);
      vi.stubEnv('MAINLOBE_CONNECTIONS', '1');
      const server = await serveFile(path, { fault, from });
      await expectContent(server.address);
      expect((await server.served()).requests).toBe(requests);
      expect(readdirSync(emptyFolder)).toEqual([]);
    },
  );
});

describe('a read fails', () => {
  test.each([
    ['changed', 'ETag'],
    ['changed', 'Last-Modified'],
    ['grown', null],
    ['shrunk', null],
  ])('if the file has %s, by its %s', async (fault, validator) => {
    const { address } = await serveFile(path, { fault, validator, from: 3 });
    await expect(readAll(address)).rejects.toThrow(`${address}: it changed on the server while it was read`);
  });

  test.each([
    ['502', 3, 'cannot fetch it in 3 tries: the server answered 502 Bad Gateway; run again later'],
    ['reset', 3, 'cannot fetch it in 3 tries: the connection failed'],
    ['404', 1, 'the server answered 404 Not Found; check the address'],
    ['403', 1, 'the server answered 403 Forbidden; check the address and your right to read it'],
    ['shifted', 1, 'the server answered with other bytes than were asked for'],
  ])('on %s after %i tries, in a line that holds no secret', async (fault, tries, reason) => {
    vi.stubEnv('MAINLOBE_RETRIES', '2');
    const server = await serveFile(path, { fault });
    const error = await openSource(`${server.address.replace('//', '//me:secret@')}?key=secret`).catch(
      (e) => e,
    );
    expect(error).toBeInstanceOf(FileError);
    expect(error.message).toContain(`${server.address}: ${reason}`);
    expect(`${error.stack} ${error.cause}`).not.toContain('secret');
    expect((await server.served()).requests).toBe(tries);
  });

  test('if every reply is cut', async () => {
    vi.stubEnv('MAINLOBE_RETRIES', '2');
    const { address } = await serveFile(path, { fault: 'cut' });
    await expect(openSource(address)).rejects.toThrow('cannot fetch it in 3 tries: the connection failed');
  });

  test('on a setting out of range', async () => {
    vi.stubEnv('MAINLOBE_CONNECTIONS', '0');
    const opening = openSource((await serveFile(path)).address);
    await expect(opening).rejects.toThrow(UsageError);
    await expect(opening).rejects.toThrow('MAINLOBE_CONNECTIONS must be a whole number from 1 to 32, not 0');
  });
});
