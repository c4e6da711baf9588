/** Parses a parameter file, for the commands and the viewer. */
import { messageOf, UsageError } from '../errors.js';
import { checkMethod, type Method, type Parameters, resolveParameters } from '../routine/parameters.js';

/** What the text leaves out takes its default. It may name the method that it is for. */
export function parseParameters(name: string, text: string): { parameters: Parameters; method?: Method } {
  try {
    const { method: named, ...given }: { method?: unknown } = parseObject(text);
    const method = (typeof named === 'string' ? named.trim().toLowerCase() : named) as Method | undefined;
    if (method !== undefined) checkMethod(method, true);
    return { parameters: resolveParameters(given), method };
  } catch (cause) {
    throw new UsageError(`${name}: ${messageOf(cause)}`, { cause });
  }
}

function parseObject(text: string): object {
  const expected = 'write a JSON object such as {"dryGuard": 250}';
  let parsed: unknown;
  try {
    // Word processors put in spaces that JSON does not count as such.
    parsed = JSON.parse(text.replace(/[^\S\r\n]/g, ' '));
  } catch (cause) {
    throw new UsageError(`it is not JSON (${messageOf(cause)}); ${expected}`);
  }
  if (typeof parsed !== 'object' || parsed === null || Array.isArray(parsed)) throw new UsageError(expected);
  return Object.fromEntries(Object.entries(parsed).map(([name, value]) => [name.trim(), value]));
}
