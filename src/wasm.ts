/** Loads the WebAssembly modules that `scripts/generate.ts` makes. */

export const WASM_PAGE_BYTES = 65_536;

/** Throws where the runtime lacks WebAssembly or its SIMD, or a page's policy forbids them. */
export function compileWasm(base64: string): WebAssembly.Module {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at);
  return new WebAssembly.Module(bytes);
}
