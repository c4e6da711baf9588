import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DATA } from './needs.js';

export function radarFiles() {
  return readdirSync(join(DATA, 'radar')).map((name) => join(DATA, 'radar', name));
}

/** The real granule whose name holds `part`. */
export function radarFile(part) {
  return radarFiles().find((path) => path.includes(part));
}
