// Preloaded into a run: destroys the real device of the first worker that uses one while a marker file exists.
import { existsSync, rmSync } from 'node:fs';
import { globals } from 'webgpu';

const { prototype } = globals.GPUDevice;
const { createCommandEncoder } = prototype;
prototype.createCommandEncoder = function (...args) {
  if (existsSync(process.env.LOSE_DEVICE)) {
    rmSync(process.env.LOSE_DEVICE);
    this.destroy();
  }
  return createCommandEncoder.apply(this, args);
};
