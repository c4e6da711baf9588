// Preloaded into a run: each process that opens a real device leaves a file, named by its id, in a folder.
// With CRASH_DRIVER set, it then dies.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { globals } from 'webgpu';

const { prototype } = globals.GPUAdapter;
const { requestDevice } = prototype;
prototype.requestDevice = function (...args) {
  writeFileSync(join(process.env.COUNT_DEVICES, String(process.pid)), '');
  if (process.env.CRASH_DRIVER) process.kill(process.pid, 'SIGKILL');
  return requestDevice.apply(this, args);
};
