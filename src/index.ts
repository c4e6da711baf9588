export { FileError, GpuError, MainlobeError, UsageError } from './errors.js';
