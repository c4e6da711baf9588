import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { scratchFolder, startMainlobe } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { freePort } from '../support/servers.js';
import { expectHeights, expectSameTiles, readTiles, rough, SAMPLE, translate } from './grids.js';
import { placeWith, writeTiff } from './hills.js';

const scratch = scratchFolder();
vi.stubEnv('MAINLOBE_RETRIES', '0');

/** Serves a folder by ranges. These reads do not block, so it can live in this thread. */
async function serveFolder(at) {
  const served = { requests: 0, bytes: 0, isDown: false };
  const server = createServer(({ url, headers }, response) => {
    served.requests++;
    const path = at(new URL(url, 'http://any').pathname);
    if (served.isDown || !existsSync(path)) return response.writeHead(served.isDown ? 503 : 404).end();
    const file = readFileSync(path);
    const [start, last] = headers.range.match(/\d+/g).map(Number);
    const body = file.subarray(start, last + 1);
    served.bytes += body.length;
    const range = `bytes ${start}-${start + body.length - 1}/${file.length}`;
    response.writeHead(206, { 'Content-Range': range, ETag: `"${statSync(path).mtimeMs}"` }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(served, { url: `http://127.0.0.1:${server.address().port}` });
}

async function withTerrain(paths, use) {
  const terrain = await openTerrainPaths(paths);
  try {
    return await use(terrain);
  } finally {
    terrain.close();
  }
}

describeWith([program('gdal_translate')], 'DEMs on a server', () => {
  /** Stored as ETOPO is. Its west is sea floor, and the shelf there is too shallow to tell by its depth. */
  const REGION = {
    north: 20,
    west: 0,
    rows: 1800,
    columns: 1800,
    height: (row, column) => (column < 300 ? -20 : rough(row, column)),
  };
  const LIKE_ETOPO = '-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co TILED=YES -co ZLEVEL=1';
  let region: Buffer;
  beforeAll(() => {
    region = readFileSync(writeTiff(scratch, REGION, LIKE_ETOPO));
  });
  let cache: string;
  beforeEach(async () => {
    cache = placeWith(scratch)();
    vi.stubEnv('XDG_CACHE_HOME', cache);
    vi.stubEnv('MAINLOBE_ETOPO_URL', `http://127.0.0.1:${await freePort()}/none.tif`);
  });
  const cached = () =>
    readdirSync(cache, { recursive: true })
      .map((name) => join(cache, name))
      .filter((path) => statSync(path).isFile());
  const tileOf = (paths, row = 76, column = 186) =>
    withTerrain(paths, (terrain) => terrain.tile(row, column));

  async function serveEtopo() {
    const at = placeWith(scratch, { 'etopo.tif': region });
    const server = await serveFolder(at);
    vi.stubEnv('MAINLOBE_ETOPO_URL', `${server.url}/etopo.tif`);
    return { at, server };
  }

  test.each(['', '-co COMPRESS=LZW -co BLOCKYSIZE=1', '-of COG'])(
    'a GeoTIFF by address (%s)',
    async (options) => {
      const at = placeWith(scratch);
      translate(writeTiff(scratch, SAMPLE), at('a.tif'), options);
      const server = await serveFolder(at);
      expectHeights(await readTiles(`${server.url}/a.tif`), SAMPLE);
      expect(server.requests).toBeLessThan(20);
    },
  );

  test('only the blocks around a tile are fetched', async () => {
    const { at, server } = await serveEtopo();
    expect(await tileOf([`${server.url}/etopo.tif`])).toEqual(await tileOf([at('etopo.tif')]));
    expect(server.bytes).toBeLessThan(region.length / 5);
  });

  test("its sidecars count, and the fingerprint follows the server's files, not a signature", async () => {
    const at = placeWith(scratch, {
      'a.tif': readFileSync(writeTiff(scratch, { ...SAMPLE, height: () => 500 })),
    });
    const { url } = await serveFolder(at);
    const fingerprint = (query) => withTerrain([`${url}/a.tif${query}`], (terrain) => terrain.fingerprint());
    const first = await fingerprint('?Signature=one');
    expect(await fingerprint('?Signature=two')).toBe(first);
    utimesSync(at('a.tif'), 1, 1);
    const second = await fingerprint('');
    writeFileSync(
      at('a.tif.aux.xml'),
      '<PAMDataset><PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand></PAMDataset>',
    );
    expect(new Set([first, second, await fingerprint('')]).size).toBe(3);
    expectHeights(await readTiles(`${url}/a.tif`), { ...SAMPLE, height: () => 1000 });
  });

  test('`mainlobe terrain` takes an address, and keeps its signature out of the file', async () => {
    const at = placeWith(scratch, { 'a.tif': readFileSync(writeTiff(scratch, SAMPLE)) });
    const { url } = await serveFolder(at);
    const { status, stderr } = await startMainlobe([
      'terrain',
      `${url}/a.tif?Signature=secret`,
      '-o',
      at('a.nc'),
    ]).ended;
    expect(status, stderr).toBe(0);
    expectHeights(await readTiles(at('a.nc')), SAMPLE);
    expect(readFileSync(at('a.nc')).includes('secret')).toBe(false);
    const missing = await startMainlobe(['terrain', `${url}/b.tif?Signature=secret`, '-o', at('b.nc')]).ended;
    expect([missing.status, missing.stderr]).toEqual([1, expect.stringMatching(/^[^?]*b\.tif: .*404.*\n$/)]);
  });

  test('etopo fetches what a tile needs, raises the sea floor, and then works offline', async () => {
    const { at, server } = await serveEtopo();
    const [land, fingerprint] = await withTerrain(['etopo'], async (terrain) => [
      await terrain.tile(76, 186),
      terrain.fingerprint(),
    ]);
    expect(land).toEqual(await tileOf([at('etopo.tif')]));
    expect(server.bytes).toBeLessThan(region.length / 5);
    expect(new Set((await tileOf(['etopo'], 77, 180)).boxMin)).toEqual(new Set([0]));
    Object.assign(server, { isDown: true, requests: 0 });
    expect(await tileOf(['etopo'])).toEqual(land);
    expect(await withTerrain(['etopo'], (terrain) => terrain.fingerprint())).toBe(fingerprint);
    expect(server.requests).toBe(0);
  });

  test('what is not cached fails in one line while the server is down, and works when it is back', async () => {
    const { server } = await serveEtopo();
    await tileOf(['etopo']);
    await withTerrain(['etopo'], async (terrain) => {
      server.isDown = true;
      await expect(terrain.tile(83, 193)).rejects.toThrow(/^http.*503.*not cached.*MAINLOBE_ETOPO_URL.*$/);
      server.isDown = false;
      expect(await terrain.tile(83, 193)).toBeDefined();
    });
  });

  test('a damaged cache mends itself', async () => {
    await serveEtopo();
    const tile = await tileOf(['etopo']);
    for (const [index, path] of cached().entries()) {
      const bytes = readFileSync(path);
      writeFileSync(path, index % 2 ? bytes.subarray(0, -9) : bytes.fill(7, 30, 40));
    }
    expect(await tileOf(['etopo'])).toEqual(tile);
  });

  test('blocks of two editions are never mixed', async () => {
    const { at } = await serveEtopo();
    await tileOf(['etopo']);
    writeFileSync(
      at('etopo.tif'),
      readFileSync(writeTiff(scratch, { ...REGION, height: () => 5 }, LIKE_ETOPO)),
    );
    await expect(tileOf(['etopo'], 83, 193)).rejects.toThrow(/changed on the server.*run again/);
    expect((await tileOf(['etopo'])).height[0]).toBe(5);
  });

  test('a cache that cannot be written says how to move it', async () => {
    await serveEtopo();
    writeFileSync(join(cache, 'mainlobe'), '');
    await expect(tileOf(['etopo'])).rejects.toThrow(/cannot write.*XDG_CACHE_HOME/);
  });

  test('processes fill one cache at the same time', async () => {
    const { at } = await serveEtopo();
    writeFileSync(
      at('etopo.tif'),
      readFileSync(
        writeTiff(
          scratch,
          { ...REGION, rows: 360, columns: 600 },
          `${LIKE_ETOPO} -co BLOCKXSIZE=64 -co BLOCKYSIZE=64 -mo TITLE=ETOPO`,
        ),
      ),
    );
    const outputs = ['a.nc', 'b.nc', 'c.nc'].map((name) => at(name));
    const ends = await Promise.all(
      outputs.map((output) => startMainlobe(['terrain', 'etopo', '-o', output]).ended),
    );
    expect(ends.map(({ status }) => status)).toEqual([0, 0, 0]);
    for (const output of outputs) expectSameTiles(await readTiles(output), await readTiles(at('etopo.tif')));
    expect(cached()).toHaveLength(1 + 6 * 10);
  });
});
