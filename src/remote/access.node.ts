/** One authorised GET of an address. Tokens, keys and signed addresses stay in this layer. */
import { type Asking, isRefusal, shortText } from './exchange.js';
import { requestObject } from './s3.node.js';
import { ask, follow } from './web.node.js';

const REMEMBERED_TARGETS = 64;
const FRESH_TARGET_TRIES = 3;

/** Where each address last led, so that a range costs one request and not two. */
const targets = new Map<string, URL>();

/** Throws an `AccessError` for what no retry mends. Any other failure is the caller's to judge. */
export function request(address: string, asking: Asking): Promise<Response> {
  return (/^s3:/i.test(address) ? requestObject : requestWeb)(address, asking);
}

async function requestWeb(address: string, asking: Asking): Promise<Response> {
  const known = targets.get(address);
  if (known) {
    const reply = await ask(known, asking);
    if (!isRefusal(reply)) return reply;
    await shortText(reply);
    if (targets.get(address) === known) targets.delete(address);
  }
  for (let tries = 1; ; tries++) {
    const { reply, target } = await follow(new URL(address), asking);
    if (target && reply.ok) remember(address, target);
    // A signed address can expire on its way here.
    if (!target || !isRefusal(reply) || reply.status === 404 || tries === FRESH_TARGET_TRIES) return reply;
    await shortText(reply);
  }
}

function remember(address: string, target: URL): void {
  targets.set(address, target);
  const [oldest] = targets.keys();
  if (targets.size > REMEMBERED_TARGETS) targets.delete(oldest);
}
