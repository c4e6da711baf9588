// Run by Deno, whose WebGPU is wgpu. Takes cases as JSON, and prints the variables in which shader and CPU differ.
import { isDeepStrictEqual } from 'node:util';
import { createEngine, openDem, openGranule, processGranule } from '../../dist/node.js';

const adapter = await navigator.gpu.requestAdapter();
const gpu = await createEngine({ device: await adapter.requestDevice() });
const cpu = await createEngine({ backend: 'cpu' });
const outcomes = [];
for (const { granule: path, dem: demPath, ...options } of JSON.parse(process.argv[2])) {
  const [granule, dem] = [await openGranule(path), demPath && (await openDem(demPath))];
  const shader = await processGranule(granule, { ...options, dem, engine: gpu });
  const twin = await processGranule(granule, { ...options, dem, engine: cpu });
  const variables = Object.keys(twin).filter((name) => ArrayBuffer.isView(twin[name]));
  outcomes.push({
    backend: gpu.backend,
    variables,
    differing: variables.filter((name) => !isDeepStrictEqual(shader[name], twin[name])),
  });
  for (const opened of [granule, dem]) opened?.close();
}
console.log(JSON.stringify(outcomes));
process.exit();
