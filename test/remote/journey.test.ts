/** From a place and a season to an audit: real nginx and a real S3 server, behind stand-ins for NASA's services. */
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  childrenOf,
  isGone,
  outputsIn,
  partialsIn,
  simulate,
  stampsIn,
  startRun,
  until,
  variablesIn,
  withOutput,
} from '../jobs/support.js';
import { mainlobe, ROOT, run, scratchFolder, startMainlobe } from '../support/command.js';
import { describeWith, program } from '../support/needs.js';
import { nginx, rclone, startNginx, startS3 } from '../support/servers.js';
import {
  BUCKET,
  catalogueItem,
  environmentFor,
  granuleName,
  LENT_KEYS,
  NAME,
  PASSWORD,
  startCatalogue,
  startEarthdata,
  TOKEN,
} from './earthdata.js';

const scratch = scratchFolder();
const at = (...parts) => join(scratch, ...parts);
const ORBITS = [1, 2, 3, 4];
const BOX = ['--bbox', '-5.2,44,-4.8,47'];
const ROUTINE = [...BOX, '--method', 'footprint', '--backend', 'cpu'];
const granule = (orbit) => at('store', BUCKET, granuleName(orbit));
const [dem, OWN_KEYS] = [at('store/dem/etopo.tif'), ['AKIAOWN', 'own-secret']];

function auditOf(folder) {
  const report = at(`${folder}-audit`);
  expect(mainlobe('audit', at(folder), '-o', report, '--step', '5', '--top', '1').status).toBe(0);
  return withOutput(join(report, 'audit.nc'), (file) =>
    file.list().map((name) => file.variable(name).read().join()),
  );
}

describeWith([nginx, rclone, program('openssl'), program('gdal_translate')], 'the whole journey', () => {
  let [web, s3, earthdata, catalogue, env, local, localAudit] = [];
  /** Granules whose requests the data host leaves unanswered. */
  const held = new Set();

  /** As nginx's secure_link checks it. */
  function sign(path) {
    if (held.has(path.split('/').at(-1))) return new Promise(() => {});
    const expires = Math.round(Date.now() / 1000) + 3600;
    const signature = createHash('md5').update(`${expires}${path} key`).digest('base64url');
    return `${web.url}${path}?Expires=${expires}&Signature=${signature}`;
  }

  beforeAll(async () => {
    const pass = ['--scene', 'mountains', '--centre', '45.5,-5', '--scans', '16'];
    simulate(granule(1), 1, ...pass, '--dem-output', at('terrain.nc'));
    // The second passes far from the box.
    simulate(granule(2), 2, '--centre', '45.5,20');
    simulate(granule(3), 1, ...pass, '--rain', '0.2');
    fs.copyFileSync(granule(1), granule(4));
    fs.mkdirSync(at('store/dem'));
    const tiff = [
      '-q',
      '-a_srs',
      'EPSG:4326',
      '-ot',
      'Float32',
      '-co',
      'TILED=YES',
      '-co',
      'COMPRESS=DEFLATE',
    ];
    expect(run('gdal_translate', [...tiff, `NETCDF:${at('terrain.nc')}:height`, dem]).status).toBe(0);
    expect(mainlobe('process', at('store', BUCKET), ...ROUTINE, '--dem', dem, '-o', at('local')).status).toBe(
      0,
    );
    [local, localAudit] = [await variablesIn(at('local')), await auditOf('local')];

    web = await startNginx(
      scratch,
      `root ${at('store')};
      location /${BUCKET}/ {
        secure_link $arg_Signature,$arg_Expires;
        secure_link_md5 "$secure_link_expires$uri key";
        if ($secure_link != "1") { return 403; }
      }`,
    );
    s3 = await startS3(at('store'), [OWN_KEYS, [LENT_KEYS.accessKeyId, LENT_KEYS.secretAccessKey]]);
    earthdata = await startEarthdata(sign);
    catalogue = await startCatalogue(ORBITS.map((orbit) => catalogueItem(earthdata.url, orbit)));
    fs.writeFileSync(
      at('netrc'),
      `machine urs.earthdata.nasa.gov login ${NAME} password ${JSON.stringify(PASSWORD)}`,
    );
    env = {
      ...process.env,
      ...environmentFor(earthdata),
      NETRC: at('netrc'),
      NODE_EXTRA_CA_CERTS: web.certificate,
      AWS_ENDPOINT_URL: s3.url,
      MAINLOBE_CMR_URL: catalogue.url,
      MAINLOBE_EARTHDATA_HOSTS: `${earthdata.host},${s3.host}`,
      MAINLOBE_ETOPO_URL: `${web.url}/dem/etopo.tif`,
      XDG_CACHE_HOME: at('cache'),
    };
  });
  afterAll(() => Promise.all([web, s3, earthdata, catalogue].map((server) => server?.close())));

  const command = (args, variables) =>
    startMainlobe(args, { cwd: scratch, env: { ...env, ...variables } }).ended;
  const start = (args, variables) => startRun(args, { cwd: scratch, env: { ...env, ...variables } });
  const address = (orbit) => `${earthdata.url}/${BUCKET}/${granuleName(orbit)}`;
  const addresses = () => ORBITS.map(address);

  function expectNoSecret(...texts) {
    const secrets = [TOKEN, 'pa#ss', 'Signature', 'lent-s', OWN_KEYS[1]];
    expect(secrets.filter((secret) => texts.some((text) => text.includes(secret)))).toEqual([]);
  }
  const contentsOf = (folder) =>
    outputsIn(at(folder)).map((name) => fs.readFileSync(at(folder, name), 'latin1'));

  test.each([
    ['https', []],
    ['s3', ['--s3']],
  ])('search, process and audit over %s give what local files give', async (out, store) => {
    const found = await command([
      'search',
      '--product',
      '2ADPR',
      ...BOX,
      '--time',
      '2020-12-01/2021-03-01',
      ...store,
    ]);
    fs.writeFileSync(at('winter.txt'), found.stdout);
    const job = ['process', '@winter.txt', ...ROUTINE, '--dem', 'etopo', '-o', out];
    const { status, stdout, stderr } = await command(job);
    expect(stderr).toMatch(
      /\n4 done \(1 outside the selection\), 0 up to date, 0 failed in .* [kM]B fetched\n$/,
    );
    expect([status, stdout]).toEqual([
      0,
      expect.stringContaining('000002.V07A.cfb.nc: no scan lies in the selection'),
    ]);
    expect(await variablesIn(at(out))).toEqual(local);
    const kept = await withOutput(at(out, outputsIn(at(out))[0]), (file) => [
      file.attribute('source_path'),
      file.variable('scanIndex').read().length,
    ]);
    expect(kept).toEqual([found.stdout.split('\n')[0], 6]);
    expectNoSecret(stdout, stderr, ...contentsOf(out));
    expect(web.log().filter(({ authorization }) => authorization !== '')).toEqual([]);

    expect(await auditOf(out)).toEqual(localAudit);

    const asked = [web.log().length, earthdata.requests.length];
    expect((await command(job)).stderr).toContain('0 done, 4 up to date');
    expect([web.log().length, earthdata.requests.length]).toEqual(asked);
  });

  test('a killed run resumes, and fetches nothing that it had finished', async () => {
    const job = [
      ...addresses(),
      ...ROUTINE,
      '--dem',
      `${web.url}/dem/etopo.tif`,
      '-o',
      'killed',
      '--jobs',
      '1',
    ];
    held.add(granuleName(3));
    const before = earthdata.count(granuleName(3));
    const { child, ended } = start(job);
    await until(() => earthdata.count(granuleName(3)) > before);
    const family = childrenOf(child.pid);
    child.kill('SIGKILL');
    await ended;
    await until(() => family.every(isGone));
    held.clear();
    const [finished, seen] = [stampsIn(at('killed')), web.log().length];
    expect(await start(job).ended).toMatchObject({
      status: 0,
      skipped: addresses().slice(0, 2),
      done: addresses().slice(2),
    });
    expect(
      web
        .log()
        .slice(seen)
        .filter(({ path }) => /00000[12]/.test(path)),
    ).toEqual([]);
    expect(stampsIn(at('killed'))).toMatchObject(finished);
    expect([await variablesIn(at('killed')), partialsIn(at('killed'))]).toEqual([local, []]);
  });

  test('shards share out signed addresses, which are not shown, and a fresh signature redoes nothing', async () => {
    const signed = (extra) =>
      [...ORBITS, 9].map((orbit) => `${sign(`/${BUCKET}/${granuleName(orbit)}`)}${extra}`);
    const shards = await Promise.all(
      ['0/2', '1/2'].map((shard) => start([...signed(''), '-o', 'shards', '--shard', shard]).ended),
    );
    expect(shards.flatMap(({ done }) => done)).toHaveLength(4);
    expect(shards.flatMap(({ errors }) => errors)).toEqual([
      expect.stringMatching(/000009.V07A.HDF5: .*404/),
    ]);
    expectNoSecret(...shards.flatMap(({ stdout, stderr }) => [stdout, stderr]), ...contentsOf('shards'));
    expect((await start([...signed('&Policy=new'), '-o', 'shards']).ended).skipped).toHaveLength(4);
  });

  test.each([
    [/an Earthdata login is needed/, 'https', { NETRC: '/nonexistent' }],
    [/refused the name and password/, 'https', { EARTHDATA_USERNAME: NAME, EARTHDATA_PASSWORD: 'wrong' }],
    [/terms are not yet accepted/, 'https', {}],
    [/S3 refused the keys/, 's3', { AWS_ACCESS_KEY_ID: OWN_KEYS[0], AWS_SECRET_ACCESS_KEY: 'wrong' }],
  ])('%s is said once, and local granules are still done', async (message, store, variables) => {
    const prefix = store === 's3' ? 's3:/' : earthdata.url;
    const many = Array.from({ length: 1000 }, (_, orbit) => `${prefix}/${BUCKET}/g${orbit}.h5`);
    fs.writeFileSync(at('many.txt'), [...many, granule(2)].join('\n'));
    earthdata.state.hasAccepted = false;
    const logins = earthdata.count('token');
    const result = await start(['@many.txt', '-o', 'refused', '--jobs', '16', '--overwrite'], variables)
      .ended;
    earthdata.state.hasAccepted = true;
    expect(result).toMatchObject({ status: 1, errors: [expect.stringMatching(message)], done: [granule(2)] });
    expect(result.stderr).toContain('1 failed, 999 left');
    expect(earthdata.count('token') - logins).toBeLessThan(5);
  });

  test("the other commands and the library take addresses, with the user's own keys", async () => {
    const keys = { AWS_ACCESS_KEY_ID: OWN_KEYS[0], AWS_SECRET_ACCESS_KEY: OWN_KEYS[1] };
    const [object, signed] = [`s3://${BUCKET}/${granuleName(1)}`, sign(`/${BUCKET}/${granuleName(1)}`)];
    const scoresOf = async (input) => {
      const { status, stdout, stderr } = await command(['compare', input, ...BOX, '--json'], keys);
      expect(status, stderr).toBe(0);
      return JSON.parse(stdout).scores;
    };
    expect(await scoresOf(object)).toEqual(await scoresOf(granule(1)));
    for (const args of [['compare'], ['verify'], ['plot', '-o', 'map.svg']]) {
      const { status, stdout, stderr } = await command([...args, signed]);
      expect(status, stderr).toBe(0);
      expectNoSecret(stdout, stderr);
    }
    expectNoSecret(fs.readFileSync(at('map.svg'), 'utf8'));

    const script = `import { openDem, processFile } from 'mainlobe/node';
      const options = { dem: await openDem('s3://dem/etopo.tif'), method: 'footprint', bbox: [${BOX[1]}] };
      await processFile(...process.argv.slice(1), options);`;
    const output = at('library', outputsIn(at('local'))[0]);
    const { stderr } = run(process.execPath, ['--input-type=module', '-e', script, object, output], {
      cwd: ROOT,
      env: { ...env, ...keys },
    });
    expect([stderr, outputsIn(at('library')).length]).toEqual(['', 1]);
    expect(local).toMatchObject(await variablesIn(at('library')));
  });
});
