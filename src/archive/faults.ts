import { isAddress, publicName } from '../io/address.js';
import { serviceOf } from './identity.js';
import type { EngineState, Fault } from './messages.js';

/** Words the faults of a run. One that all the granules of a host or bucket would have is worded once. */
export class Faults {
  private readonly refusing = new Set<string>();

  constructor(private readonly engine: EngineState) {}

  /** Whether trying this input would only repeat an error. */
  isRefused(input: string): boolean {
    return this.refusing.has(serviceOf(input));
  }

  /** The error's line, unless it has been said. */
  describe(input: string, { kind, message }: Fault): string | undefined {
    if (kind === 'file' || kind === 'disk') return message;
    // The network's settings are checked only when an address is read.
    if (kind === 'access' || (kind === 'usage' && isAddress(input))) {
      if (this.isRefused(input)) return undefined;
      this.refusing.add(serviceOf(input));
    }
    const line = `${publicName(input)}: ${message}`;
    if (kind !== 'crash' && kind !== 'other') return line;
    const lastResort = this.engine.backend === 'gpu' ? '--backend cpu' : 'fewer --jobs';
    return `${line}; run again, and if this file fails again, download it again or try ${lastResort}`;
  }
}
