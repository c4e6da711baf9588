import * as fs from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { BOUND_BY_MODES, CLI, mainlobe, run, scratchFolder } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { processRun, series, simulate, tree } from './support.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const [good, cut, three] = [at('good.h5'), at('cut.h5'), at('three')];
beforeAll(() => {
  series(three, 3, [simulate(good)]);
  fs.writeFileSync(cut, fs.readFileSync(good).subarray(0, 50_000));
});

test('a closed standard output stops the run, and says so', () => {
  const args = [process.execPath, CLI, 'process', three, '-o', at('closed'), '--jobs', '1'];
  const { stderr } = run('sh', ['-c', '"$@" | true', 'sh', ...args]);
  expect(stderr).toMatch(/\nstopped: standard output was closed; run the same command to resume\n$/);
});

describeWith([{ name: '/dev/full', isPresent: () => fs.existsSync('/dev/full') }], 'a full disk', () => {
  test.each([
    ['process', three, '-o', at('full')],
    ['compare', good, '--json'],
  ])('under standard output is called that by %s', (...args) => {
    const { status, stderr } = run('sh', ['-c', '"$@" > /dev/full', 'sh', process.execPath, CLI, ...args]);
    expect([status, stderr]).toEqual([1, expect.stringContaining('standard output: the disk is full')]);
    expect(stderr).not.toContain('closed');
  });
});

test('a list that is given without its @ is called a list', () => {
  const lists = {
    'links.txt': '# orbits\nhttps://host/get.cgi?id=1\n',
    'names.txt': Buffer.from('\ufeff"orbit 1.HDF5"\r\n', 'utf16le'),
    folders: 'gpm/2014\ngpm/2015\n',
  };
  for (const [name, text] of Object.entries(lists)) fs.writeFileSync(at(name), text);
  const paths = Object.keys(lists).map((name) => at(name));
  expect(processRun([...paths, '-o', at('unlisted'), '--jobs', '1']).errors).toEqual(
    paths.map((path) => expect.stringMatching(new RegExp(`this is a list of files.*: @${path}$`))),
  );
});

// The worker is bundled apart, and loads the readers of these in its own way.
describeWith([program('gdal_translate')], 'a GeoTIFF DEM', () => {
  test.each(['DEFLATE', 'LZW', 'ZSTD'])('compressed with %s reaches the worker', (compression) => {
    const [granule, grid, tiff] = ['h5', 'nc', 'tif'].map((ending) => at(`${compression}.${ending}`));
    simulate(granule, 1, '--dem-output', grid);
    const options = ['-q', '-a_srs', 'EPSG:4326', '-co', `COMPRESS=${compression}`];
    expect(run('gdal_translate', [...options, `NETCDF:${grid}:height`, tiff]).status).toBe(0);
    const { records } = processRun([granule, '-o', at('tiff'), '--dem', tiff]);
    expect(records).toMatchObject([{ status: 'done', counts: { noDemCover: 0 } }]);
  });
});

test('a bad granule costs one line, and the others are processed', () => {
  const out = at('mixed');
  const { status, stdout, stderr } = mainlobe('process', cut, at('gone.h5'), good, '-o', out, '--jobs', '1');
  expect(status).toBe(1);
  expect(stdout).toMatch(/^\S+good\.cfb\.nc: 196 rays, .*\n$/);
  expect(stderr.split('\n')).toEqual([
    expect.stringMatching(/^backend: /),
    `error: ${cut}: the file is truncated; download it again`,
    `error: ${at('gone.h5')}: cannot read: no such file or folder; check the path`,
    expect.stringMatching(/^1 done, 0 up to date, 2 failed in /),
    `failed: ${cut}`,
    `failed: ${at('gone.h5')}`,
    '',
  ]);
  expect(fs.readdirSync(out)).toEqual(['good.cfb.nc']);
  expect(mainlobe('process', cut, '-o', out).stderr).toMatch(/^backend: .*\nerror: .*\n$/);
});

test('--json gives records of one shape, and progress comes as plain lines', () => {
  const { records, stderr } = processRun([good, cut, '-o', at('json'), '--jobs', '1', '--backend', 'cpu']);
  expect(records[0]).toEqual({
    input: good,
    output: at('json/good.cfb.nc'),
    status: 'done',
    backend: 'cpu',
    adapter: 'CPU SIMD',
    counts: expect.objectContaining({ rays: 196, missing: 0 }),
    warnings: [],
    error: null,
    seconds: expect.any(Number),
  });
  expect(Object.keys(records[1])).toEqual(Object.keys(records[0]));
  expect(records[1]).toMatchObject({ status: 'failed', error: expect.stringContaining('truncated') });
  expect(stderr).toMatch(/^1\/2 granules, [\d.]+\/s, .* left$/m);
  expect(stderr).not.toContain('\r');
});

test.each([
  [2, /from 0 to N - 1/, '--shard', '4/4'],
  [2, /whole number/, '--jobs', '0'],
  [2, /seconds/, '--timeout', 'soon'],
  [2, /bbox must be four numbers/, '--bbox', '-5,44'],
  [2, /swath must be/, '--swath', 'XS'],
  [2, /needs a DEM/, '--method', 'footprint'],
  [1, /cut\.h5: .*truncated/, '--dem', cut],
  [1, /good\.h5.*cannot write/, '-o', join(good, 'out')],
  [1, /no WebGPU adapter/, '--backend', 'gpu'],
])('exit %i, once and up front, with %s', (status, message, ...args) => {
  const env = { ...process.env, MAINLOBE_ADAPTER: 'hardware', VK_ICD_FILENAMES: at('no-driver.json') };
  const result = processRun([three, '-o', at('never'), ...args], { env });
  expect(result).toMatchObject({ status, records: [], errors: [expect.stringMatching(message)] });
  expect(fs.existsSync(at('never'))).toBe(false);
});

function expectStop({ status, records, errors, stderr }, cause) {
  expect([status, records.length, errors]).toEqual([1, 1, [expect.stringMatching(cause)]]);
  expect(stderr).toMatch(/1 failed, 2 left .*\n.*\nstopped: /);
}

test('a file size limit stops the run', () => {
  const wrapper = ['sh', '-c', 'ulimit -f 16 && exec "$@"', 'sh'];
  expectStop(processRun([three, '-o', at('limit')], { wrapper }), /the file size limit is reached/);
  expect(fs.readdirSync(at('limit'))).toEqual([]);
});

// Most containers allow no mounts. The size limit above takes the same way through the code.
const inOwnMounts = ['--map-root-user', '--mount'];
const canMount = run('unshare', [...inOwnMounts, 'mount', '-t', 'tmpfs', 'tmpfs', scratch]).status === 0;
test.runIf(canMount)('a full disk stops the run', () => {
  const out = at('disk');
  fs.mkdirSync(out);
  const script = 'mount -t tmpfs -o size=16k tmpfs "$0" && "$@"; code=$?; ls -A "$0" > "$0.txt"; exit $code';
  const wrapper = ['unshare', ...inOwnMounts, 'sh', '-c', script, out];
  expectStop(processRun([three, '-o', out], { wrapper }), /the disk is full; free some space/);
  expect(fs.readFileSync(`${out}.txt`, 'utf8')).toBe('');
});

describeWith([program('setpriv'), program('script')], 'with util-linux', () => {
  test('an unreadable folder is reported, and an unwritable one fails up front', () => {
    const wrapper = BOUND_BY_MODES;
    const folder = tree(at('modes'), { 'locked/a.h5': good, 'open/b.h5': good });
    const locked = join(folder, 'locked');
    fs.chmodSync(locked, 0);
    const searches = [folder, `${folder}/**/*.h5`].map((input) =>
      processRun([input, '-o', at('modes-out')], { wrapper }),
    );
    fs.chmodSync(locked, 0o555);
    const unwritable = processRun([three, '-o', locked], { wrapper });
    fs.chmodSync(locked, 0o755);
    const errors = [expect.stringMatching(/locked\/?: cannot \w+: permission denied/)];
    for (const result of searches)
      expect([result.status, result.errors, result.records.length]).toEqual([1, errors, 2]);
    expect(unwritable).toMatchObject({ status: 1, errors, records: [] });
  });

  test('a terminal gets a bar, which is gone at the end', () => {
    const env = { ...process.env, TERM: 'xterm', NODE: process.execPath, CLI };
    const { stdout } = run('script', ['-qec', '"$NODE" "$CLI" process three -o bar', '/dev/null'], {
      env,
      cwd: scratch,
    });
    expect(stdout).toMatch(/\[#+-+\] \d\/3 granules, [\d.]+\/s, [^\r]* left/);
    const shown = stdout.split('\r\n').map((line) => line.split('\r\x1b[K').at(-1));
    expect(shown.join('\n')).toMatch(/^backend: .*\n(bar\/g\d\.cfb\.nc: .*\n){3}3 done, .*\n$/);
  });
});
