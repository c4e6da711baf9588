/** Gives each input of a run its shard and its output's name, and decides which input gets a name that several want. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SwathChoice } from '../granule/product.js';
import { isAddress, isChosenByQuery, lastingQuery } from '../io/address.js';
import { digest } from '../io/identity.node.js';
import { outputName } from '../output/name.js';
import { identityOf, isMadeFrom, isMadeFromPathOf, isSameInput } from './resume.js';

export interface Shard {
  /** From 0. */
  index: number;
  count: number;
}

/** With this many hex digits, two of a million addresses are unlikely to share a hash. */
const HASH_DIGITS = 12;

/**
 * This shard's inputs, by the name of their output in `folder`. The first input under a name writes that output, and
 * any others collide with it.
 */
export function planOutputs(
  files: string[],
  folder: string,
  choice: SwathChoice,
  shard?: Shard,
): Map<string, string[]> {
  const plan = new Map<string, string[]>();
  for (const [name, inputs] of groupByName(files, choice, shard)) {
    const renamed = addressesToRename(inputs, folder, name, choice);
    const others = inputs.filter((input) => !renamed.has(input));
    if (others.length > 0) plan.set(name, writerFirst(others, join(folder, name)));
    for (const address of renamed) plan.set(hashedName(address, choice), [address]);
  }
  return plan;
}

/** The shard goes by the name alone, so that inputs which want one name meet in one shard. Repeats are left out. */
function groupByName(files: string[], choice: SwathChoice, shard?: Shard): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const file of files) {
    const nameOf = isChosenByQuery(file) ? hashedName : outputName;
    if (shard && Number.parseInt(digest(nameOf(file, {}), 12), 16) % shard.count !== shard.index) continue;
    const name = nameOf(file, choice);
    const group = groups.get(name);
    if (!group) groups.set(name, [file]);
    else if (!group.some((other) => isSameInput(other, file))) group.push(file);
  }
  return groups;
}

/** An output's name with a hash of the address in it, which no other address has. */
function hashedName(address: string, choice: SwathChoice): string {
  return outputName(address, choice, identityOf(address).slice(0, HASH_DIGITS));
}

/**
 * Addresses that differ only in the query are different granules. So where another input has the plain `name`, such
 * an address gets a hashed name, and keeps it in later runs.
 */
function addressesToRename(inputs: string[], folder: string, name: string, choice: SwathChoice): Set<string> {
  const output = join(folder, name);
  const hasQuery = (input: string): boolean => lastingQuery(input) !== '';
  const isDisplaced = (input: string): boolean => {
    if (!isAddress(input) || isChosenByQuery(input)) return false;
    const isOwn = isMadeFrom(output, input);
    if (isOwn) return false;
    const isTaken = isOwn === false && (hasQuery(input) || isMadeFromPathOf(output, input));
    return isTaken || existsSync(join(folder, hashedName(input, choice)));
  };
  const renamed = new Set(inputs.filter(isDisplaced));
  const others = inputs.filter((input) => !renamed.has(input));
  // An input without a query has no other name to take, so it has the first claim on a name that is still free.
  const byClaim = [...others.filter((input) => !hasQuery(input)), ...others.filter(hasQuery)];
  for (const input of writerFirst(byClaim, output).slice(1)) if (hasQuery(input)) renamed.add(input);
  return renamed;
}

/** Moves to the front the input that made the existing output, or else the first that exists. */
function writerFirst(inputs: string[], output: string): string[] {
  if (inputs.length < 2) return inputs;
  const writer =
    inputs.find((input) => isMadeFrom(output, input)) ??
    inputs.find((input) => isAddress(input) || existsSync(input)) ??
    inputs[0];
  return [writer, ...inputs.filter((input) => input !== writer)];
}
