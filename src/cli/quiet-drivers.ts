import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { MainlobeError } from '../errors.js';
import { REPORT_DESCRIPTOR, reportDescriptor } from './report.js';

/** The end of the drivers' output is kept, to explain a crash. */
const KEPT_CHARACTERS = 1000;

/**
 * Dawn and Mesa write warnings straight to standard error while they probe, which JavaScript cannot redirect.
 * So the command starts itself again with that stream caught, and its own messages on another descriptor.
 */
export async function withQuietDrivers(work: () => Promise<void>): Promise<void> {
  if (reportDescriptor !== undefined) return work();
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    stdio: ['inherit', 'inherit', 'pipe', 2],
    env: { ...process.env, [REPORT_DESCRIPTOR]: '3' },
  });
  let noise = '';
  child.stderr?.on('data', (text) => {
    noise = (noise + text).slice(-KEPT_CHARACTERS);
  });
  let stoppedBy: NodeJS.Signals | undefined;
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () => {
      stoppedBy = signal;
      child.kill(signal);
    });
  }
  const [code, signal] = await once(child, 'close');
  if (stoppedBy) process.kill(process.pid, stoppedBy);
  else if (signal) throw new MainlobeError(`the GPU driver or Node crashed (${signal}): ${noise.trim()}`);
  else process.exitCode = code;
  // Node itself reports an error that nothing caught on the stream that was held back.
  if (code !== 0 && /^Node\.js v/m.test(noise)) process.stderr.write(noise);
}
