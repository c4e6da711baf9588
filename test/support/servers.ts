/** Servers on loopback: small ones in this process, and real nginx and rclone. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from './command.js';
import { toolEnv } from './needs.js';

export const nginx = { name: 'nginx', isPresent: () => run('nginx', ['-v'], { env: toolEnv }).status === 0 };
export const rclone = {
  name: 'rclone 1.65 or later',
  isPresent: () => /^ +s3 /m.test(run('rclone', ['serve', '--help'], { env: toolEnv }).stdout ?? ''),
};

/** `answer(request, url)` gives `[status, headers, body]`. A body that is neither text nor bytes is sent as JSON. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, `http://${request.headers.host}`);
    requests.push({ url, headers: request.headers });
    const [status, headers = {}, body = ''] = await answer(request, url);
    const isRaw = typeof body === 'string' || Buffer.isBuffer(body);
    response.writeHead(status, headers).end(isRaw ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const close = () => once(server.close().closeAllConnections() ?? server, 'close');
  return { port, host: `127.0.0.1:${port}`, url: `http://127.0.0.1:${port}`, requests, close };
}

export async function freePort() {
  const { port, close } = await serve(() => [404]);
  await close();
  return port;
}

async function startProgram(command, args, port, folder) {
  const child = spawn(command, args, {
    env: { ...toolEnv, HOME: folder },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let printed = '';
  child.stderr.on('data', (text) => (printed += text));
  const ended = once(child, 'close');
  const close = () => child.kill() && ended;
  for (let tries = 0; tries < 600 && child.exitCode === null; tries++, await sleep(100)) {
    const socket = connect(port, '127.0.0.1');
    const isUp = await once(socket, 'connect').then(Boolean, () => false);
    socket.destroy();
    if (isUp) return close;
  }
  await close();
  throw new Error(`${command} did not start: ${printed}`);
}

/** Serves HTTPS, with a certificate of its own. `directives` go in the server's block. */
export async function startNginx(folder, directives) {
  const port = await freePort();
  const at = (name) => join(folder, name);
  const subject = ['-subj', '/CN=127.0.0.1', '-addext', 'subjectAltName=IP:127.0.0.1'];
  const files = ['-keyout', at('key.pem'), '-out', at('certificate.pem')];
  run('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-days', '2', ...subject, ...files]);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'];
  fs.writeFileSync(
    at('nginx.conf'),
    `daemon off; master_process off; pid ${at('nginx.pid')}; events {}
    http {
      ${temporary.map((kind) => `${kind}_temp_path ${at('nginx-temporary')};`).join(' ')}
      log_format lines escape=json '{"path":"$uri","status":$status,"bytes":$body_bytes_sent,"authorization":"$http_authorization"}';
      access_log ${at('access.log')} lines;
      server {
        listen 127.0.0.1:${port} ssl;
        ssl_certificate ${at('certificate.pem')}; ssl_certificate_key ${at('key.pem')};
        ${directives}
      }
    }`,
  );
  const close = await startProgram('nginx', ['-e', 'stderr', '-c', at('nginx.conf')], port, folder);
  const log = () =>
    fs
      .readFileSync(at('access.log'), 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  return { url: `https://127.0.0.1:${port}`, certificate: at('certificate.pem'), log, close };
}

/** Each folder in `root` is a bucket. `keys` are pairs of an id and its secret. */
export async function startS3(root, keys) {
  const host = `127.0.0.1:${await freePort()}`;
  const accounts = keys.flatMap((pair) => ['--auth-key', pair.join()]);
  const args = ['serve', 's3', root, '--addr', host, '--read-only', '--etag-hash', '', ...accounts];
  return { host, url: `http://${host}`, close: await startProgram('rclone', args, host.split(':')[1], root) };
}
