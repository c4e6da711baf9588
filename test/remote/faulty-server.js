/** A worker thread that serves one file and misbehaves on order. A read blocks the test's own thread. */
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { parentPort, workerData } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';

const { path, fault, from = 1, until = Infinity, every = 1, delay = 0, validator = 'ETag' } = workerData;
const file = readFileSync(path);
const log = [];
let [open, mostOpen, signature] = [0, 0, 0];

const VERSIONS = {
  ETag: ['"one"', '"two"'],
  'Last-Modified': [new Date(0), new Date(1000)].map((at) => at.toUTCString()),
};

/** Each changes the reply that a sound server would give, or takes over the response and returns true. */
const FAULTS = {
  502: (reply) => void Object.assign(reply, { status: 502, headers: {}, body: 'Bad Gateway' }),
  429: (reply) => void Object.assign(reply, { status: 429, headers: { 'Retry-After': 1 }, body: '' }),
  404: (reply) => void Object.assign(reply, { status: 404, headers: {}, body: '' }),
  403: (reply) => void Object.assign(reply, { status: 403, headers: {}, body: '' }),
  silent: () => true,
  reset: (_, response) => Boolean(response.socket.resetAndDestroy()),
  stalled: (reply, response) => sendHalf(reply, response, () => {}),
  cut: (reply, response) => sendHalf(reply, response, () => response.socket.end()),
  trickling({ status, headers, body }, response) {
    response.writeHead(status, headers);
    let sent = 0;
    const dripping = setInterval(() => response.write(body.subarray(sent, ++sent)), 20);
    response.on('close', () => clearInterval(dripping));
    return true;
  },
  short: (reply) =>
    void Object.assign(reply, partOf(file, reply.start, reply.start + (reply.body.length >> 1))),
  mislabelled: (reply) => void Object.assign(reply, { status: 200 }),
  shifted: (reply) => void Object.assign(reply, partOf(file, reply.start + 1, reply.start + 99)),
  whole: (reply) => void Object.assign(reply, { status: 200, headers: versioned(0), body: file }),
  zipped(reply) {
    Object.assign(reply, {
      status: 200,
      headers: { 'Content-Encoding': 'gzip' },
      body: gzipSync(file, { level: 1 }),
    });
  },
  wholeThenCut(reply, response) {
    FAULTS.whole(reply);
    return log.length === 1 && FAULTS.cut(reply, response);
  },
  changed: (reply) => void Object.assign(reply.headers, versioned(1)),
  grown({ headers }) {
    headers['Content-Range'] += '0';
  },
  shrunk: (reply) => void Object.assign(reply, partOf(file.subarray(0, 1), 1, 1)),
  expired(reply) {
    signature++;
    FAULTS[403](reply);
  },
};

function versioned(version) {
  return validator ? { [validator]: VERSIONS[validator][version] } : {};
}

function partOf(bytes, start, last) {
  if (start >= bytes.length)
    return { status: 416, headers: { 'Content-Range': `bytes */${bytes.length}` }, body: '' };
  const body = bytes.subarray(start, last + 1);
  const range = `bytes ${start}-${start + body.length - 1}/${bytes.length}`;
  return { status: 206, headers: { ...versioned(0), 'Content-Range': range }, body, start };
}

function sendHalf({ status, headers, body }, response, then) {
  response.writeHead(status, { ...headers, 'Content-Length': body.length });
  response.write(body.subarray(0, body.length >> 1), then);
  return true;
}

function answer({ url, headers }, response) {
  if (url === '/signing')
    return response.writeHead(303, { Location: `/file?Signature=secret${signature}` }).end();
  const reply = partOf(file, ...headers.range.match(/\d+/g).map(Number));
  const count = log.push({ start: reply.start, bytes: reply.body.length, at: Date.now() });
  if (url.includes('Signature') && !url.endsWith(`secret${signature}`)) FAULTS[403](reply);
  else if (fault && count >= from && count <= until && (count - from) % every === 0) {
    if (FAULTS[fault](reply, response)) return;
  }
  response.writeHead(reply.status, { ...reply.headers, 'Content-Length': reply.body.length }).end(reply.body);
}

const server = createServer((request, response) => {
  mostOpen = Math.max(mostOpen, ++open);
  setTimeout(() => {
    open--;
    answer(request, response);
  }, delay);
}).listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));
parentPort.on('message', () => parentPort.postMessage({ log: log.splice(0), mostOpen }));
