import { setFlagsFromString } from 'node:v8';

/** Call it before anything is compiled. No flag buys 5 % alone, and docs/architecture.md says what all do. */
export function tuneCompiler(): void {
  // Left to itself, V8 spends much of the first orbit on compiling code that then hardly runs again.
  setFlagsFromString('--wasm-lazy-validation');
  setFlagsFromString('--wasm-tiering-budget=200000000');
  if (process.versions.v8.startsWith('11.')) setFlagsFromString('--interrupt-budget=400000');
  // The reference is many small functions, more than V8 would inline.
  setFlagsFromString('--max-inlined-bytecode-size-small=180');
}
