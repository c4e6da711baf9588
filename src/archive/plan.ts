import type { SwathChoice } from '../granule/open.js';
import { outputName } from '../output/name.js';
import { isSameInput } from './identity.js';
import { digest } from './resume.js';

export interface Shard {
  /** From 0. */
  index: number;
  count: number;
}

/**
 * This shard's inputs, by the name of their output. More than one under a name is a collision.
 * The hash is of the name without folder and extension, so inputs that collide meet in one shard.
 */
export function planOutputs(files: string[], choice: SwathChoice, shard?: Shard): Map<string, string[]> {
  const plan = new Map<string, string[]>();
  for (const file of files) {
    if (shard && Number.parseInt(digest(outputName(file), 12), 16) % shard.count !== shard.index) continue;
    const name = outputName(file, choice);
    const rivals = plan.get(name);
    if (!rivals) plan.set(name, [file]);
    else if (!rivals.some((rival) => isSameInput(rival, file))) rivals.push(file);
  }
  return plan;
}
