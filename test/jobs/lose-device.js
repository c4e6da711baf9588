// Preloaded into a run: destroys the first real device that is used once a folder holds an output.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { globals } from 'webgpu';

const folder = process.env.LOSE_DEVICE;
const marker = `${folder}.lost`;
const isDue = () =>
  existsSync(folder) && !existsSync(marker) && readdirSync(folder).some((name) => name.endsWith('.cfb.nc'));

const { prototype } = globals.GPUDevice;
const { createCommandEncoder } = prototype;
prototype.createCommandEncoder = function (...args) {
  if (isDue()) {
    writeFileSync(marker, '');
    this.destroy();
  }
  return createCommandEncoder.apply(this, args);
};
