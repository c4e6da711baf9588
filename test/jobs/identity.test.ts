/** An output belongs to one input and one DEM. */
import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { planOutputs } from '../../src/jobs/plan.js';
import { identityOf } from '../../src/jobs/resume.js';
import { openTerrainPaths } from '../../src/terrain/open.node.js';
import { scratchFolder } from '../support/command.js';
import { serve } from '../support/servers.js';
import { outputsIn, processRun, simulate, stampsIn, startRun, tree, variablesIn } from './support.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const [one, two, dem] = [at('one.h5'), at('two.h5'), at('terrain.nc')];
const run = (...args) => startRun([...args, '--jobs', '1']).ended;
let onRequest = () => {};

beforeAll(async () => {
  simulate(one, 1, '--dem-output', dem);
  simulate(two, 2);
});
const server = await serve((_, url) => {
  onRequest(url);
  return url.pathname.includes('gone')
    ? [404]
    : [200, {}, fs.readFileSync(url.href.includes('two') ? two : one)];
});
afterAll(() => server.close());

/** Writes a file with a time that never changes. */
function writeAtOneTime(path, bytes) {
  fs.writeFileSync(path, bytes);
  fs.utimesSync(path, 1e9, 1e9);
  return path;
}

describe('addresses that differ only in the query', () => {
  const namesOf = (...addresses) => [...planOutputs(addresses, scratch, {}).keys()];
  const hashed = (stem) => expect.stringMatching(new RegExp(`^${stem}\\.[0-9a-f]{12}\\.cfb\\.nc$`));

  test.each([
    ['get.cgi?FILENAME=%2Fd%2Fa.HDF5&LABEL=a.SUB.HDF5&BBOX=1', hashed('a.SUB')],
    ['get.cgi?FILENAME=%2Fd%2Fa.HDF5&token=secret', hashed('a')],
    ['v2?file=..%2F..%2Fa.h5', hashed('a')],
    ['download?id=7', hashed('download')],
    ['download?token=secret', hashed('download')],
    ['download?Expires=1&Signature=secret', 'download.cfb.nc'],
    ['a.HDF5?versionId=7&name=b.h5', 'a.cfb.nc'],
    ['orbit-4383?download=1', 'orbit-4383.cfb.nc'],
  ])('%s is named', (address, name) => {
    expect(namesOf(`https://host/${address}`)).toEqual([name]);
  });

  test.each([
    'X-Amz-Date=N&X-Amz-Credential=N&X-Amz-Security-Token=N&X-Amz-Signature=N',
    'A-userid=N&Expires=N&Signature=N&Key-Pair-Id=N',
    'sv=N&st=N&se=N&sp=N&skoid=N&sig=N',
    'md5=N&expires=N',
    'access_token=N',
  ])('%s says nothing of the file, and the rest of the query does', (signature) => {
    const identity = (file, day) =>
      identityOf(`https://host/get?scan=${file}&${signature.replaceAll('=N', `=${day}`)}`);
    expect(identity(1, 1)).toBe(identity(1, 2));
    expect(identity(1, 1)).not.toBe(identity(2, 1));
  });

  test("a service's granules spread over the shards", () => {
    const addresses = Array.from({ length: 100 }, (_, id) => `https://host/download?id=${id}`);
    const sizes = [0, 1].map((index) => planOutputs(addresses, scratch, {}, { index, count: 2 }).size);
    expect([sizes[0] + sizes[1], Math.min(...sizes) > 30]).toEqual([100, true]);
  });

  test("a subsetter's links get their own outputs and records, and no secret is kept", async () => {
    const link = (orbit, day) =>
      `${server.url}/HTTP_services.cgi?FILENAME=%2Fdata%2F${orbit}.HDF5&LABEL=${orbit}.SUB.HDF5&token=secret${day}`;
    const out = at('subsets');
    await run(link('one', 1), '-o', out);
    const second = await run(link('two', 2), link('one', 2), '-o', out);
    const shown = (orbit) => [`${server.url}/HTTP_services.cgi?LABEL=${orbit}.SUB.HDF5`];
    expect(second).toMatchObject({ status: 0, done: shown('two'), skipped: shown('one') });
    expect(outputsIn(out)).toEqual([hashed('one.SUB'), hashed('two.SUB')]);
    const written = outputsIn(out).map((name) => fs.readFileSync(join(out, name), 'latin1'));
    expect([second.stdout, second.stderr, ...written].filter((text) => text.includes('secret'))).toEqual([]);
  });

  test('the first to come keeps the name in the path, in whatever order they come later', async () => {
    const [first, second, bare] = ['?v=one', '?v=two', ''].map((query) => `${server.url}/g.h5${query}`);
    const out = at('versions');
    await run(first, '-o', out);
    const stamp = stampsIn(out);
    expect(Object.keys(stamp)).toEqual(['g.cfb.nc']);
    expect((await run(second, bare, '-o', out, '--overwrite')).status).toBe(0);
    expect(stampsIn(out)).toMatchObject(stamp);
    const noises = Object.entries(await variablesIn(out)).filter(([name]) => name.endsWith(' noise'));
    expect([noises.length, new Set(noises.map(([, hash]) => hash)).size]).toEqual([3, 2]);
    expect((await run(bare, second, first, '-o', out)).skipped).toHaveLength(3);
    fs.rmSync(join(out, 'g.cfb.nc'));
    expect([...planOutputs([second], out, {}).keys()]).toEqual([hashed('g')]);
    expect(namesOf(first, second)).toEqual(['g.cfb.nc', hashed('g')]);
  });
});

describe('a file with the same name, size and time', () => {
  test('is another granule if its bytes differ, and the same one wherever it lies', () => {
    const size = Math.max(...[one, two].map((path) => fs.statSync(path).size));
    const put = (source) => writeAtOneTime(at('same/g.h5'), Buffer.concat([fs.readFileSync(source)], size));
    fs.mkdirSync(at('same'));
    const statusOf = (input) => processRun([input, '-o', at('same-out')]).records[0].status;
    expect([statusOf(put(one)), statusOf(put(two))]).toEqual(['done', 'done']);
    fs.cpSync(at('same'), at('copied'), { recursive: true, preserveTimestamps: true });
    expect(statusOf(at('copied/g.h5'))).toBe('skipped');
  });

  test('is told apart when it is too large to hash whole', () => {
    const bytes = Buffer.alloc(20e6);
    const before = identityOf(writeAtOneTime(at('large.h5'), bytes));
    expect(identityOf(writeAtOneTime(at('large.h5'), bytes.fill(1, 7e6, 7.4e6)))).not.toBe(before);
  });

  test('is another DEM if one height differs', async () => {
    const fingerprintOf = async (folder, heights) => {
      fs.mkdirSync(at(folder));
      const terrain = await openTerrainPaths([writeAtOneTime(at(folder, 'N45E005.hgt'), heights)]);
      const fingerprint = terrain.fingerprint();
      terrain.close();
      return fingerprint;
    };
    const heights = Buffer.alloc(2 * 1201 ** 2, 1);
    const first = await fingerprintOf('dem-1', heights);
    expect(await fingerprintOf('dem-2', heights)).toBe(first);
    heights[1_234_567] = 9;
    expect(await fingerprintOf('dem-3', heights)).not.toBe(first);
  });
});

describe('a DEM that changes during a run', () => {
  /** Runs three granules, and calls `change` with the DEM's folder when the second is asked for. */
  async function runWith(name, second, change) {
    const folder = tree(at(name), { 'dem/terrain.nc': dem });
    onRequest = ({ pathname }) => pathname === `/${second}` && change(join(folder, 'dem'));
    const inputs = ['a.h5', second, 'c.h5'].map((file) => `${server.url}/${file}`);
    const result = await run(...inputs, '--dem', join(folder, 'dem'), '-o', join(folder, 'out'));
    return { ...result, outputs: fs.readdirSync(join(folder, 'out')) };
  }
  const STOPPED = /stopped: the DEM \S+ has changed during the run; run the same command to resume\n$/;

  test('stops the run in the worker that has it open', async () => {
    const result = await runWith('cut', 'b.h5', (folder) => fs.truncateSync(join(folder, 'terrain.nc'), 999));
    expect(result).toMatchObject({ status: 1, errors: [], outputs: ['a.cfb.nc'] });
    expect(result.stderr).toMatch(STOPPED);
  });

  test('stops the run in a later worker', async () => {
    const addTile = (folder) => fs.writeFileSync(join(folder, 'S60W100.hgt'), Buffer.alloc(2 * 1201 ** 2, 1));
    const result = await runWith('grown', 'gone.h5', addTile);
    expect(result).toMatchObject({ status: 1, outputs: ['a.cfb.nc'] });
    expect(result.stderr).toMatch(STOPPED);
  });

  test('is not one that only gets a new mode', async () => {
    const result = await runWith('mode', 'b.h5', (folder) => fs.chmodSync(join(folder, 'terrain.nc'), 0o400));
    expect([result.status, result.outputs.length]).toEqual([0, 3]);
  });
});

test('ftp addresses get one line with the remedy, and no password', async () => {
  const inputs = ['a', 'b', 'c'].map((name) => `ftps://me:secret@${server.host}/${name}.HDF5`);
  const { status, errors, stdout, stderr } = await run(...inputs, '-o', at('ftp'));
  expect([status, errors]).toEqual([1, [expect.stringMatching(/a\.HDF5: .*ftps:.* use the file's https:/)]]);
  expect(stdout + stderr).not.toContain('secret');
});
