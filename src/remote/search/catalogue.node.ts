/** Pages through NASA's Common Metadata Repository. A list that is not complete is an error. No credentials are sent. */
import { FileError, TransientError } from '../../errors.js';
import { below, serviceUrl } from '../environment.node.js';
import {
  checkStatus,
  MAX_REDIRECTS,
  type RequestOptions,
  redirectOf,
  send,
  shortText,
  statusText,
  withRetries,
} from '../http.node.js';

/** The most that the catalogue allows. */
const PAGE_SIZE = 2000;
/** The catalogue works on a query for up to this long before it sends a byte. */
const QUERY_SECONDS = 170;

/** The parts of a UMM-G record that are used. */
export interface GranuleRecord {
  meta?: { 'concept-id'?: string };
  umm: {
    GranuleUR?: string;
    CollectionReference?: { Version?: string };
    RelatedUrls?: { Type?: string; URL?: string }[];
    TemporalExtent?: { RangeDateTime?: { BeginningDateTime?: string; EndingDateTime?: string } };
    OrbitCalculatedSpatialDomains?: { OrbitNumber?: number; BeginOrbitNumber?: number }[];
    DataGranule?: {
      ArchiveAndDistributionInformation?: { SizeInBytes?: number; Size?: number; SizeUnit?: string }[];
    };
  };
}

interface Page {
  items: GranuleRecord[];
  hits: number;
  next: string | null;
}

export async function listGranules(parameters: Record<string, string>): Promise<GranuleRecord[]> {
  const url = below(serviceUrl('MAINLOBE_CMR_URL'), 'search/granules.umm_json');
  const name = `the catalogue at ${url.host}`;
  url.search = `${new URLSearchParams({ ...parameters, sort_key: 'start_date', page_size: `${PAGE_SIZE}` })}`;
  const records = new Map<string, GranuleRecord>();
  for (let after: string | null = null; ; ) {
    const page: Page = await withRetries(
      name,
      (signal, keepAlive) => fetchPage(name, url, after, signal, keepAlive),
      { thinkingSeconds: QUERY_SECONDS },
    );
    const before = records.size;
    for (const item of page.items) records.set(item.meta?.['concept-id'] ?? JSON.stringify(item), item);
    if (records.size >= page.hits) return [...records.values()];
    if (page.next === null || records.size === before) {
      throw new FileError(name, `it listed only ${records.size} of ${page.hits} granules; search again`);
    }
    after = page.next;
  }
}

async function fetchPage(
  name: string,
  url: URL,
  after: string | null,
  signal: AbortSignal,
  keepAlive: () => void,
): Promise<Page> {
  const sent = { 'Client-Id': 'mainlobe', ...(after !== null && { 'CMR-Search-After': after }) };
  const reply = await sendAndFollow(url, { headers: sent, signal });
  const { headers } = reply;
  checkStatus(reply);
  if (!reply.ok) {
    const complaint = /"errors"\s*:\s*\[\s*"([^"]{1,300})/.exec(await shortText(reply))?.[1];
    throw new FileError(name, `${statusText(reply)}; ${complaint ?? 'check MAINLOBE_CMR_URL'}`);
  }
  // Such a reply looks whole in every other way.
  if (
    ['cmr-timed-out', 'cmr-time-out'].some((mark) => (headers.get(mark) ?? 'false').toLowerCase() !== 'false')
  ) {
    throw new TransientError('the search timed out with only some granules, and a shorter --time may help');
  }
  const watched = new TransformStream<Uint8Array>({
    transform(chunk, stream) {
      keepAlive();
      stream.enqueue(chunk);
    },
  });
  const text = await new Response(reply.body?.pipeThrough(watched)).text();
  const body: { items?: GranuleRecord[]; hits?: number } = text.trimStart().startsWith('{')
    ? JSON.parse(text)
    : {};
  const hits = Number(headers.get('cmr-hits') ?? body.hits);
  if (!Array.isArray(body.items) || !body.items.every((item) => item?.umm) || !Number.isInteger(hits)) {
    throw new FileError(name, 'its answer is no list of granules; check MAINLOBE_CMR_URL');
  }
  return { items: body.items, hits, next: headers.get('cmr-search-after') };
}

async function sendAndFollow(first: URL, options: RequestOptions): Promise<Response> {
  for (let [url, hop] = [first, 0]; ; hop++) {
    const reply = await send(url, options);
    const next = redirectOf(reply, url);
    if (!next || hop === MAX_REDIRECTS) return reply;
    await shortText(reply);
    url = next;
  }
}
