import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { serveFile } from '../remote/faulty.js';
import { mainlobe, scratchFolder } from '../support/command.js';
import { startViewer } from './browser.js';

const folder = scratchFolder();

function written(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Unlike `fetch`, this sends the path as it is given. */
async function ask(address, path, options = {}) {
  const [response] = await once(request(address, { path, ...options }).end(), 'response');
  return { status: response.statusCode, type: response.headers['content-type'], body: await text(response) };
}

test('it gives out the page, its assets and the one granule, and nothing else', async () => {
  written('neighbour.h5', 'not offered');
  const address = await startViewer(written('a "b" #1 $& é.html', 'the granule'));
  const page = await ask(address, '/?any=query');
  const [, granule] = /name="granule" content="([^"]+)"/.exec(page.body);
  const [, script] = /src="\.(\/assets\/[^"]+)"/.exec(page.body);
  expect(await ask(address, `/${granule}`)).toEqual({
    status: 200,
    type: 'application/octet-stream',
    body: 'the granule',
  });
  expect((await ask(address, script)).type).toMatch(/^text\/javascript/);
  const others = [
    '/granule/neighbour.h5',
    '/granule/',
    '/assets',
    '/../cli.js',
    '/%2e%2e/cli.js',
    join(folder, 'neighbour.h5'),
  ];
  for (const path of others) expect((await ask(address, path)).status, path).toBe(404);
  expect((await ask(address, '/%')).status).toBe(400);
  expect((await ask(address, '/', { method: 'POST' })).status).toBe(405);
});

test("it fetches a granule's address itself, and the page learns nothing of it but the name", async () => {
  const content = 'a long granule. '.repeat(600_000);
  const remote = await serveFile(written('remote.h5', content));
  const address = await startViewer(`${remote.address}?token=secret`);
  const page = await ask(address, '/');
  expect(page.body).toContain('name="granule" content="granule/file"');
  expect(page.body).not.toMatch(/secret|127\.0\.0\.1/);
  expect((await ask(address, '/granule/file')).body === content).toBe(true);
});

test('it answers to its own names only', async () => {
  const address = await startViewer();
  const statusAs = async (host) => (await ask(address, '/', { headers: { host } })).status;
  expect(await statusAs(`localhost:${new URL(address).port}`)).toBe(200);
  for (const host of ['other.invalid', 'localhost.other.invalid']) expect(await statusAs(host)).toBe(403);
});

test('it outlives its granule', async () => {
  const granule = written('gone.h5', 'the granule');
  const address = await startViewer(granule);
  rmSync(granule);
  expect((await ask(address, '/granule/gone.h5')).status).toBe(404);
  expect((await ask(address, '/')).status).toBe(200);
});

test('a port in use, a wrong port and a missing granule each get one line', async () => {
  const { port } = new URL(await startViewer());
  const failure = (...args) => mainlobe('view', '--no-open', ...args);
  expect(failure('--port', port)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: .*in use.*\n$/),
  });
  expect(failure('--port', '70000').status).toBe(2);
  expect(failure(join(folder, 'absent.h5'))).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^error: .*absent\.h5: .*no such file.*\n$/),
  });
});
