/** Serves the built viewer, with at most one granule and one DEM, to this machine alone. */
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join, relative, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { FileError, MainlobeError, messageOf } from '../errors.js';
import { fileNameOf } from '../io/address.js';
import { type ByteSource, readBytes } from '../io/bytes.js';
import { systemCode } from '../io/files.node.js';
import { openSource } from '../remote/open.node.js';
import { type Terrain, TILE_COLUMNS, TILE_ROWS } from '../terrain/grid.js';
import type { Setup } from './protocol.js';

const HOST = '127.0.0.1';
/** Any port, so that a tunnel may forward another one. */
const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/i;
const TILE_PATH = /^\/terrain\/(\d+)\/(\d+)$/;
const PIECE_BYTES = 8 * 2 ** 20;

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.wasm': 'application/wasm',
};
const HEADERS = {
  'Cache-Control': 'no-store',
  'X-Content-Type-Options': 'nosniff',
  'Cross-Origin-Resource-Policy': 'same-origin',
  // The page carries its own policy. This one binds its worker too.
  'Content-Security-Policy': "connect-src 'self' data:; frame-ancestors 'none'",
};

interface Served extends Omit<Setup, 'dem'> {
  /** A path or an address. */
  granule?: string;
  /** The page gets it tile by tile, so it may be of any kind and size that the other commands take. */
  dem?: Terrain;
}

/** Returns the page's address. Port 0 picks a free one. A granule's address is fetched here, never by the page. */
export async function serveViewer(
  folder: string,
  port: number,
  { granule, dem, ...flags }: Served,
): Promise<string> {
  const page = join(folder, 'index.html');
  if (!existsSync(page)) throw new FileError(page, 'the viewer is not built; run `npm run build`');
  // A request is only ever looked up in this list, never turned into a path.
  const files = new Map(
    filesIn(folder).map((file) => [`/${relative(folder, file).replaceAll(sep, '/')}`, file]),
  );
  const setup: Setup = { ...flags, dem: dem?.description };
  let html = withMeta(await readFile(page, 'utf8'), 'setup', encodeURIComponent(JSON.stringify(setup)));
  if (granule !== undefined) {
    (await openSource(granule)).close();
    files.set(`/granule/${fileNameOf(granule)}`, granule);
    html = withMeta(html, 'granule', `granule/${encodeURIComponent(fileNameOf(granule))}`);
  }

  async function respond(
    { headers, method, url = '' }: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    // Another name means that some site has pointed its own at this machine, to read the granule.
    if (!OWN_HOST.test(headers.host ?? '')) return refuse(response, 403);
    if (method !== 'GET' && method !== 'HEAD') return refuse(response, 405);
    const path = decodeURIComponent(url.split('?')[0]);
    const [row, column] = TILE_PATH.exec(path)?.slice(1).map(Number) ?? [];
    if (dem && row < TILE_ROWS && column < TILE_COLUMNS) return sendTile(response, dem, row, column);
    const file = path === '/' ? page : files.get(path);
    if (file === undefined) return refuse(response, 404);
    const type = (file !== granule && CONTENT_TYPES[extname(file)]) || 'application/octet-stream';
    const source = file === page ? undefined : await openSource(file);
    try {
      const body = method === 'HEAD' ? [] : source ? piecesOf(source) : [html];
      await pipeline(body, response.writeHead(200, { ...HEADERS, 'Content-Type': type }));
    } finally {
      source?.close();
    }
  }

  const server = createServer((request, response) => {
    respond(request, response).catch((error: unknown) => {
      if (response.headersSent) response.destroy();
      else refuse(response, error instanceof URIError ? 400 : 404);
    });
  });
  try {
    await once(server.listen(port, HOST), 'listening');
  } catch (cause) {
    const reason = systemCode(cause) === 'EADDRINUSE' ? 'it is in use' : messageOf(cause);
    throw new MainlobeError(`cannot listen on port ${port}: ${reason}; give another --port, or 0`, { cause });
  }
  return `http://${HOST}:${(server.address() as AddressInfo).port}/`;
}

function withMeta(html: string, name: string, content: string): string {
  return html.replace(`<meta name="${name}" content="`, (tag) => tag + content);
}

/** Sends the heights, then the boxes' minima, then their maxima. A tile without cover is empty. */
async function sendTile(response: ServerResponse, dem: Terrain, row: number, column: number): Promise<void> {
  try {
    const tile = await dem.tile(row, column);
    const arrays = tile ? [tile.height, tile.boxMin, tile.boxMax] : [];
    const body = Buffer.concat(
      arrays.map((each) => Buffer.from(each.buffer, each.byteOffset, each.byteLength)),
    );
    response.writeHead(200, { ...HEADERS, 'Content-Type': 'application/octet-stream' }).end(body);
  } catch (error) {
    response
      .writeHead(502, { ...HEADERS, 'Content-Type': 'text/plain; charset=utf-8' })
      .end(messageOf(error));
  }
}

async function* piecesOf(source: ByteSource): AsyncGenerator<Uint8Array> {
  for (let position = 0; position < source.size; position += PIECE_BYTES)
    yield source.readLater?.(position, PIECE_BYTES) ?? readBytes(source, position, PIECE_BYTES);
}

function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}

function refuse(response: ServerResponse, status: number): void {
  response.writeHead(status, { ...HEADERS, 'Content-Type': 'text/plain' });
  response.end(`${response.statusMessage}\n`);
}
