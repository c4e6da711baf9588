/** An output is written to a hidden partial file and renamed when whole. This names those, and clears left-over ones. */
import { existsSync, readdirSync, readlinkSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { makeFolder, onFile, systemCode } from '../io/files.node.js';
import { digest } from '../io/identity.node.js';

const PARTIAL = /^\.mainlobe-(?<output>[0-9a-f]{16})-(?<machine>[0-9a-f]{8})-(?<pid>\d+)\.partial$/;
const ABANDONED_MS = 24 * 3600 * 1000;
const PID_NAMESPACE = '/proc/self/ns/pid';
/** Names the space in which process ids are unique. The host name is not enough, since containers may share it. */
const MACHINE = digest(hostname() + (existsSync(PID_NAMESPACE) ? readlinkSync(PID_NAMESPACE) : ''), 8);

/** The path names the output, the machine and the process, so that a later run can tell whether it is left over. */
export function partialPathOf(folder: string, name: string): string {
  return join(folder, `.mainlobe-${digest(name, 16)}-${MACHINE}-${process.pid}.partial`);
}

export function removePartial(path: string): void {
  onFile(path, 'write', () => rmSync(path, { force: true }));
}

/** Makes the folder, clears what killed runs left in it, and proves that it can be written. */
export function prepareFolder(folder: string, outputNames: Iterable<string>): void {
  makeFolder(folder);
  let ours: Set<string> | undefined;
  onFile(folder, 'write', () => {
    for (const name of readdirSync(folder)) {
      const owner = PARTIAL.exec(name)?.groups;
      if (!owner) continue;
      const path = join(folder, name);
      ours ??= new Set(Array.from(outputNames, (output) => digest(output, 16)));
      // Another machine's processes cannot be seen, but no other shard works on this one's granules.
      const isLeftOver = owner.machine === MACHINE ? !isRunning(Number(owner.pid)) : ours.has(owner.output);
      if (isLeftOver || isAbandoned(path)) rmSync(path, { force: true });
    }
    const probe = partialPathOf(folder, '');
    writeFileSync(probe, '');
    rmSync(probe, { force: true });
  });
}

function isAbandoned(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && Date.now() - stats.mtimeMs > ABANDONED_MS;
}

function isRunning(pid: number): boolean {
  try {
    // This run has written nothing yet, so a file with its id is from an earlier holder of that id.
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}
