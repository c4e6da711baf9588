import { messageOf, UsageError } from '../errors.js';
import { type Parameters, resolveParameters } from '../routine/parameters.js';

/** The parameters in the text of the file `name`, with the defaults for the rest. */
export function parseParameters(name: string, text: string): Parameters {
  try {
    return resolveParameters(parseObject(text));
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
