import { setFlagsFromString } from 'node:v8';

/** Left to itself, V8 spends much of a worker's first orbit compiling code that then hardly runs again. */
export function compileLess(): void {
  setFlagsFromString('--wasm-lazy-validation');
  setFlagsFromString('--wasm-tiering-budget=200000000');
  // Optimising later also lets it see the routine's rarer branches first. Node 22 has no such flag.
  if (process.versions.v8.startsWith('11.')) setFlagsFromString('--interrupt-budget=400000');
  setFlagsFromString('--max-inlined-bytecode-size-small=70');
}
