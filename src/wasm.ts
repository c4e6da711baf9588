/** Loads the WebAssembly modules that `scripts/generate.ts` makes. */

export const WASM_PAGE_BYTES = 65_536;

/** Throws where the runtime lacks WebAssembly or its SIMD, or a page's policy forbids them. */
export function compileWasm(base64: string): WebAssembly.Module {
  return new WebAssembly.Module(globalThis.Buffer?.from(base64, 'base64') ?? decode(base64));
}

function decode(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
