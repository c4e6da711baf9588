/** Gives each input of a run its shard and its output's name, and settles which input gets a name that several want. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SwathChoice } from '../granule/open.js';
import { isAddress, isChosenByQuery, lastingQuery } from '../io/address.js';
import { digest } from '../io/identity.node.js';
import { outputName } from '../output/name.js';
import { identityOf, isMadeFrom, isMadeFromPathOf, isSameInput } from './resume.js';

export interface Shard {
  /** From 0. */
  index: number;
  count: number;
}

function holds({ index, count }: Shard, name: string): boolean {
  return Number.parseInt(digest(name, 12), 16) % count === index;
}

/** In hex digits: enough that no two of an archive's million addresses share a mark. */
const MARK_DIGITS = 12;

/**
 * This shard's inputs, by the name of their output in `folder`. The first under a name writes it, and any others
 * collide with it. The hash is of the name without folder and extension, so inputs that collide meet in one shard.
 */
export function planOutputs(
  files: string[],
  folder: string,
  choice: SwathChoice,
  shard?: Shard,
): Map<string, string[]> {
  const markOf = (address: string): string => identityOf(address).slice(0, MARK_DIGITS);
  const plan = new Map<string, string[]>();
  for (const file of files) {
    const mark = isChosenByQuery(file) ? markOf(file) : undefined;
    if (shard && !holds(shard, outputName(file, {}, mark))) continue;
    const name = outputName(file, choice, mark);
    const rivals = plan.get(name);
    if (!rivals) plan.set(name, [file]);
    else if (!rivals.some((rival) => isSameInput(rival, file))) rivals.push(file);
  }
  const markedName = (address: string): string => outputName(address, choice, markOf(address));
  const settled = new Map<string, string[]>();
  for (const [name, inputs] of plan) {
    const hasOwnOutput = (input: string): boolean =>
      isAddress(input) && !isChosenByQuery(input) && existsSync(join(folder, markedName(input)));
    const { staying, yielding } = settle(inputs, join(folder, name), hasOwnOutput);
    if (staying.length > 0) settled.set(name, staying);
    for (const address of yielding) settled.set(markedName(address), [address]);
  }
  return settled;
}

/**
 * Decides which of the inputs that want one output gets it, and puts that first. An address that differs from the
 * owner in its query is another granule, and yields to take a marked name. It keeps that name in later runs.
 */
function settle(
  inputs: string[],
  output: string,
  hasOwnOutput: (input: string) => boolean,
): { staying: string[]; yielding: string[] } {
  const [first] = inputs;
  if (inputs.length === 1 && (!isAddress(first) || isChosenByQuery(first)))
    return { staying: inputs, yielding: [] };
  const made = inputs.map((input) => isMadeFrom(output, input));
  const isTaken = made.some((verdict) => verdict !== undefined);
  const maker = inputs[made.indexOf(true)] as string | undefined;
  const hasQuery = (input: string): boolean => lastingQuery(input) !== '';
  const yields = (input: string): boolean =>
    isAddress(input) &&
    input !== maker &&
    (hasOwnOutput(input) || (isTaken && (hasQuery(input) || isMadeFromPathOf(output, input))));
  const left = inputs.filter((input) => !yields(input));
  const isThere = (input: string): boolean => isAddress(input) || existsSync(input);
  const owner =
    maker ?? left.find((input) => isThere(input) && !hasQuery(input)) ?? left.find(isThere) ?? left[0];
  const rivals = left.filter((input) => input !== owner && !hasQuery(input));
  const staying = left.length > 0 ? [owner, ...rivals] : [];
  return { staying, yielding: inputs.filter((input) => !staying.includes(input)) };
}
