import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { openGranuleSource } from '../../src/granule/open.js';
import { writeWhole } from '../../src/io/files.node.js';
import { collectResult } from '../../src/pipeline/granule-run.js';
import { openSource } from '../../src/remote/open.node.js';
import { generateOrbit } from '../../src/simulate/orbit.js';
import { CLI, ROOT, run, runPython, scratchFolder } from '../support/command.js';
import { describeWith, PYTHON, python, realData } from '../support/needs.js';
import { radarFile } from '../support/real-data.js';
import { nginx, startNginx } from '../support/servers.js';
import { serveFile } from './faulty.js';

/** Profiles that the chunk reader leaves to the library. The last shows that only in its final index node. */
const REWRITE = `
import h5py, shutil, sys
path, folder = sys.argv[1:]
for name, storage in {
    'contiguous': {},
    'odd-chunks': dict(chunks=(50, 7, 44, 1), compression=1),
    'raw-last-chunk': dict(chunks=(1, 49, 176, 2), compression=1),
}.items():
    with h5py.File(shutil.copy(path, f'{folder}/{name}'), 'r+') as file:
        values = file['FS/PRE'].pop('zFactorMeasured')[...]
        made = file.create_dataset('FS/PRE/zFactorMeasured', data=values, **storage)
        if name == 'raw-last-chunk':
            file.flush()
            made.id.write_direct_chunk((len(values) - 1, 0, 0, 0), values[-1].tobytes(), filter_mask=1)
`;

async function resultOf(input, options = {}, onRead = () => {}) {
  const source = await openSource(input);
  const readInto = (target, position) => {
    onRead(position, position + target.length);
    return source.readInto(target, position);
  };
  const granule = await openGranuleSource({ ...source, readInto });
  try {
    const { record, warnings, ...arrays } = await collectResult(granule, options);
    const chunks = granule.variables.profiles.chunks()?.stored.values();
    return { arrays, chunks };
  } finally {
    granule.close();
  }
}

async function expectResult(address, { arrays: expected }) {
  const { arrays } = await resultOf(address);
  expect(Object.keys(expected).filter((name) => !isDeepStrictEqual(arrays[name], expected[name]))).toEqual(
    [],
  );
}

describeWith([realData], 'a real granule by address', () => {
  test.each(['2A-CS-151E', '2A-CS-ALPS', 'GPMCOR_KUR'])('gives what %s gives on disk', async (name) => {
    const server = await serveFile(radarFile(name));
    await expectResult(server.address, await resultOf(radarFile(name)));
    expect((await server.served()).requests).toBeLessThan(30);
  });
});

describeWith([python, nginx], "a DPR granule in the archive's layout", () => {
  const folder = scratchFolder();
  const [simulated, path] = [join(folder, 'simulated'), join(folder, 'granule.HDF5')];
  const [whole, server] = [{}, {}];
  beforeAll(async () => {
    await writeWhole(simulated, (sink) => generateOrbit(sink, { product: '2ADPR', scans: 240 }));
    expect(run(PYTHON, [join(ROOT, 'bench/speed/archive-layout.py'), simulated, path]).stderr).toBe('');
    runPython(REWRITE, simulated, folder);
    fs.writeFileSync(join(folder, 'gzipped'), gzipSync(fs.readFileSync(simulated), { level: 1 }));
    Object.assign(whole, await resultOf(path));
    const started = await startNginx(
      folder,
      `location /whole/ { alias ${folder}/; max_ranges 0; } location /slow/ { alias ${folder}/; limit_rate 200k; }`,
    );
    Object.assign(server, started);
    return started.close;
  });

  test('costs little more than its profiles by address', async () => {
    const { address, served } = await serveFile(path);
    await expectResult(address, whole);
    const { bytes, requests } = await served();
    const profiles = whole.chunks.reduce((sum, { size }) => sum + size, 0);
    expect(bytes).toBeLessThan(1.25 * profiles);
    expect(bytes).toBeLessThan(0.33 * fs.statSync(path).size);
    expect(requests).toBeLessThan(40);
  });

  test.each(['on disk', 'by address'])('has only the profiles of selected scans read, %s', async (where) => {
    const { time } = whole.arrays;
    const period = [time[100], time[150]].map((seconds) => new Date(1000 * seconds - 100));
    const input = where === 'on disk' ? path : (await serveFile(path)).address;
    const reads = [];
    const { arrays } = await resultOf(input, { time: period }, (start, end) => reads.push([start, end]));
    expect(arrays.binClutterFreeBottom).toEqual(whole.arrays.binClutterFreeBottom.slice(100 * 49, 150 * 49));
    const isRead = ({ position, size }) =>
      reads.some(([start, end]) => start <= position && end >= position + size);
    // The first chunk tells what kind of profiles the file holds.
    expect([...whole.chunks.keys()].filter((number) => isRead(whole.chunks[number]))).toEqual([
      0, 6, 7, 8, 9,
    ]);
  });

  test.each(['contiguous', 'odd-chunks', 'raw-last-chunk', 'gzipped'])(
    'gives the same by address as %s',
    async (form) => {
      await expectResult((await serveFile(join(folder, form))).address, whole);
    },
  );

  async function processFromNginx(location, meanwhile = async () => {}) {
    const output = join(folder, location);
    const child = spawn(
      process.execPath,
      [CLI, 'process', `${server.url}/${location}/granule.HDF5`, '-o', output],
      {
        env: { ...process.env, NODE_EXTRA_CA_CERTS: server.certificate },
      },
    );
    const [[status], printed] = await Promise.all([
      once(child, 'close'),
      child.stderr.toArray(),
      meanwhile(),
    ]);
    const requests = server.log().filter(({ path }) => path.startsWith(`/${location}/`));
    return {
      status,
      stderr: printed.join(''),
      outputs: fs.existsSync(output) ? fs.readdirSync(output) : [],
      requests,
    };
  }

  test('comes in one request from an nginx that ignores ranges', async () => {
    const { status, outputs, requests } = await processFromNginx('whole');
    expect([status, outputs.length, requests.map(({ status }) => status)]).toEqual([0, 1, [200]]);
  });

  test('fails, with no output, if it is replaced under nginx while it is read', async () => {
    const { status, stderr, outputs } = await processFromNginx('slow', async () => {
      const isBegun = () => server.log().some((request) => request.path.startsWith('/slow/'));
      for (let tries = 0; tries < 3000 && !isBegun(); tries++) await sleep(20);
      fs.utimesSync(path, 1e9, 1e9);
    });
    expect(stderr).toContain('granule.HDF5: it changed on the server while it was read');
    expect([status, outputs]).toEqual([1, []]);
  });
});
