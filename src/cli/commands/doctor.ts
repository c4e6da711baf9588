import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { GpuError, messageOf } from '../../errors.js';
import type { ListedAdapter } from '../../gpu/engine.node.js';
import { VERSION } from '../../version.js';
import { withQuietDrivers } from '../quiet-drivers.js';
import { report } from '../report.js';

export function addDoctorCommand(program: Command): void {
  program
    .command('doctor')
    .description('say which WebGPU adapters and which inflater work here, and what to install')
    .addHelpText('after', '\nExample:\n  mainlobe doctor')
    .action(() => withQuietDrivers(doctor));
}

async function doctor(): Promise<void> {
  report(
    `mainlobe ${VERSION}, Node ${process.version}, ${process.platform} ${process.arch}, ${availableParallelism()} cores`,
  );
  const first = await examineAdapters().catch((error: unknown) => {
    if (!(error instanceof GpuError)) throw error;
    report(`WebGPU: ${error.message}`);
    return undefined;
  });
  const { simdFault } = await import('../../routine/simd.js');
  const fault = simdFault();
  const onCpu = fault ? 'the CPU reference' : 'the CPU, with WebAssembly SIMD';
  if (fault) report(`WebAssembly SIMD does not run here (${fault}), and the CPU reference is slower`);
  report(`--backend auto uses ${first?.kind === 'hardware' ? 'the hardware adapter' : onCpu}`);
  report(`--backend cpu uses ${onCpu}`);
  report(
    `--backend gpu ${first ? `uses the ${first.kind} adapter` : 'and verify need an adapter that works'}`,
  );
  const { loadLibdeflate } = await import('../../io/inflate.js');
  const slower = 'WebAssembly; libdeflate is faster (apt install libdeflate0, or brew install libdeflate)';
  report(`mainlobe inflates with ${loadLibdeflate() ? 'libdeflate' : slower}`);
  if (!first) process.exitCode = 1;
}

/** Reports on each adapter. Gives the first, which is the default, if it works. */
async function examineAdapters(): Promise<ListedAdapter | undefined> {
  const { HOW_TO_GET } = await import('../../gpu/engine.node.js');
  const { allowedKinds, listAdapters } = await import('../../gpu/engine.node.js');
  const adapters: ListedAdapter[] = [];
  for await (const adapter of listAdapters()) adapters.push(adapter);
  let first: ListedAdapter | undefined;
  for (const kind of allowedKinds()) {
    const ofKind = adapters.filter((adapter) => adapter.kind === kind);
    if (ofKind.length === 0) report(`${kind}: not found; ${HOW_TO_GET[kind]}`);
    for (const adapter of ofKind) {
      const fault = await tryOut(adapter).then(() => undefined, messageOf);
      const what = `${adapter.name} (${kind === 'hardware' ? kind : 'software'})`;
      const verdict = fault ?? 'the shader agrees with the reference on known rays';
      report(`${kind}: found ${what}; ${verdict} (--adapter ${adapter.number})`);
      if (adapter.number === 0 && !fault) first = adapter;
    }
  }
  return first;
}

async function tryOut(adapter: ListedAdapter): Promise<void> {
  const { provenEngine } = await import('../../gpu/choose.js');
  const { openListed } = await import('../../gpu/engine.node.js');
  const engine = await provenEngine(await openListed(adapter));
  await engine.prove('footprint').finally(() => engine.close());
}
