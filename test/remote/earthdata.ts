/** Stand-ins for NASA's catalogue, login and data host, as their documentation describes them. */
import { serve } from '../support/servers.js';

export const [NAME, PASSWORD, TOKEN] = ['ada', 'pa#ss "wörd"\\', 'eyJ.the-token'];
export const BASIC = `Basic ${Buffer.from(`${NAME}:${PASSWORD}`).toString('base64')}`;
export const LENT_KEYS = {
  accessKeyId: 'ASIALENT',
  secretAccessKey: 'lent-secret',
  sessionToken: 'lent-session',
};
export const BUCKET = 'gesdisc-cumulus-prod-protected';

/** Leaves no login of the user's in force, and no service at its real address. */
export function environmentFor({ url }) {
  const inherited = Object.keys(process.env).filter((name) => /^(EARTHDATA|AWS)_/.test(name));
  return {
    ...Object.fromEntries(inherited.map((name) => [name, ''])),
    NETRC: '/nonexistent',
    MAINLOBE_EARTHDATA_HOSTS: '',
    MAINLOBE_CMR_URL: url,
    MAINLOBE_LOGIN_URL: url,
    MAINLOBE_S3_CREDENTIALS_URL: `${url}/s3credentials`,
    AWS_ENDPOINT_URL: url,
  };
}

/** `sign(path)` is where a file really is. Tests change `state` to make trouble. */
export async function startEarthdata(sign) {
  const state = { token: TOKEN, hasAccepted: true, keySeconds: 3600, loginFaults: 0 };
  const server = await serve(async ({ method, headers }, { pathname, origin }) => {
    if (pathname === '/api/users/find_or_create_token' && method === 'POST') {
      if (state.loginFaults-- > 0) return [502];
      return headers.authorization === BASIC ? [200, {}, { access_token: state.token }] : [401];
    }
    if (pathname === '/oauth/authorize') return [200, {}, '<html>Log in</html>'];
    if (headers.authorization !== `Bearer ${state.token}`) {
      if (state.badTokenStatus && headers.authorization)
        return [state.badTokenStatus, {}, { error: 'invalid_token' }];
      return [302, { Location: `${state.login ?? origin}/oauth/authorize?client_id=x` }];
    }
    if (!state.hasAccepted) return [403, {}, { resolution_url: `${origin}/approve_app?client_id=x` }];
    if (pathname !== '/s3credentials') return [303, { Location: await sign(pathname) }];
    const end = new Date(Date.now() + 1000 * state.keySeconds).toISOString();
    return [200, {}, { ...LENT_KEYS, expiration: `${end.slice(0, 10)} ${end.slice(11, 19)}+00:00` }];
  });
  const count = (part) => server.requests.filter(({ url }) => url.pathname.includes(part)).length;
  return { ...server, state, count };
}

export function granuleName(orbit, version = '07A') {
  const ending = version < '08' ? 'HDF5' : 'nc';
  return `2A.GPM.DPR.V9-20211125.20201201-S000000-E013000.${String(orbit).padStart(6, '0')}.V${version}.${ending}`;
}

export function catalogueItem(dataUrl, orbit, version = '07A') {
  const name = granuleName(orbit, version);
  const [start, end] = [orbit, orbit + 1].map((turns) => new Date(1.6e12 + turns * 5_550_000).toISOString());
  return {
    meta: { 'concept-id': `G${orbit}${version}-GES_DISC` },
    umm: {
      GranuleUR: `GPM_2ADPR.${version.slice(0, 2)}:${name}`,
      CollectionReference: { ShortName: 'GPM_2ADPR', Version: version.slice(0, 2) },
      TemporalExtent: { RangeDateTime: { BeginningDateTime: start, EndingDateTime: end } },
      DataGranule: { ArchiveAndDistributionInformation: [{ Size: 820, SizeUnit: 'MB' }] },
      RelatedUrls: [
        { Type: 'USE SERVICE API', URL: `${dataUrl}/opendap/${name}` },
        { Type: 'GET DATA VIA DIRECT ACCESS', URL: `s3://${BUCKET}/${name}` },
        { Type: 'GET DATA', URL: `${dataUrl}/${BUCKET}/${name}` },
      ],
    },
  };
}

/** Gives two items a page. `tamper(reply, first)` may answer in the place of the page from item `first`. */
export function startCatalogue(items, tamper = (reply) => reply) {
  return serve(({ headers }, { pathname, searchParams }) => {
    if (pathname !== '/search/granules.umm_json') return [404];
    const version = searchParams.get('version');
    const hits = items.filter(({ umm }) => !version || umm.CollectionReference.Version === version);
    const first = Number(headers['cmr-search-after'] ?? 0);
    const page = hits.slice(first, first + 2);
    const paging = { 'CMR-Hits': hits.length, ...(page.length > 0 && { 'CMR-Search-After': first + 2 }) };
    return tamper([200, paging, { hits: hits.length, items: page }], first);
  });
}
