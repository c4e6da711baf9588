/**
 * Rewrites the shader as AssemblyScript, so that the SIMD kernel runs the shader's own steps. The shader keeps to
 * integers, structs, arrays, `if`, `for` and `while`, in which the two languages differ only in spelling. The
 * compiler refuses anything else. `wasm/kernel/main.ts` supplies `Words` and WGSL's built-in functions.
 */

/** A function of at most this many lines is inlined. V8 does not inline WebAssembly before Node 22. */
const SHORT_FUNCTION = 6;

/** `vectorised` is the hand-written AssemblyScript. Its functions replace those of the same name in the shader. */
export function translateShader(wgsl: string, vectorised: string): string {
  const replaced = new Set(Array.from(vectorised.matchAll(/\bfunction (\w+)/g), ([, name]) => name));
  const privates = Array.from(wgsl.matchAll(/^var<private> (\w+): ([A-Z]\w*);/gm));
  const clearing = privates.map(([, name, type]) => `zero(changetype<usize>(${name}), offsetof<${type}>());`);
  const translated = wgsl
    .replace(/\/\/.*\n\s*/g, '\n')
    .replace(/@(group|binding|workgroup_size|builtin)\(\w+\) ?|@compute /g, '')
    .replace(/\bid: vec3u\b/g, 'id: u32')
    .replace(/\bid\.x\b/g, 'id')
    .replace(/\bselect\(/g, 'choose(')
    .replace(/\b(if|while) ([^{]+) \{/g, '$1 ($2) {')
    .replace(/\blet /g, 'const ')
    .replace(/\bvar (\w+): array<i32, (\w+)>;/g, 'const $1 = zeroed(memory.data(4 * $2, 16), $2);')
    .replace(/\bvar (\w+): i32;/g, 'let $1 = 0;')
    .replace(/\bvar /g, 'let ')
    .replace(
      /struct (\w+) \{([^}]*)\}/g,
      (_, name, members) => `@unmanaged class ${name} {${members.replaceAll(',', ';')}}`,
    )
    .replace(
      /var<private> (\w+): array<i32, (\w+)>;/g,
      'const $1 = changetype<Words>(memory.data(4 * $2, 16));',
    )
    .replace(
      /var<private> (\w+): (\w+);/g,
      'const $1 = changetype<$2>(memory.data(offsetof<$2>() + 15, 16));',
    )
    // The host writes a uniform where its export points, and points a buffer's export at the data.
    .replace(
      /var<uniform> (\w+): (\w+);/g,
      'export const $1 = changetype<$2>(memory.data(offsetof<$2>(), 16));',
    )
    .replace(/var<storage, \w+> (\w+): array<i32>;/g, 'export let $1 = changetype<Words>(0);')
    .replace(
      /^fn (\w+)(\([^)]*\))(?: -> (\w+))? \{\n(.*?)^\}/gms,
      (_, name, parameters, result = 'void', body) => {
        const inline = body.trim().split('\n').length <= SHORT_FUNCTION ? '@inline ' : '';
        // A replacement can still call the shader's function, as `shader_name`.
        return `${inline}function ${replaced.has(name) ? 'shader_' : ''}${name}${parameters}: ${result} {\n${body}}`;
      },
    );
  return `${translated}\n@inline function clearPrivateStructs(): void { ${clearing.join(' ')} }\n${vectorised}`;
}
