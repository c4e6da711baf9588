import { existsSync, realpathSync } from 'node:fs';

/** Leaves out the files that were named before, by whatever path or link. */
export function eachOnce(paths: string[]): string[] {
  const firstNames = new Map<string, string>();
  for (const path of paths) {
    const real = existsSync(path) ? realpathSync(path) : path;
    if (!firstNames.has(real)) firstNames.set(real, path);
  }
  return [...firstNames.values()];
}
