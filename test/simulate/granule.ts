import { Hdf5File } from '../../src/hdf5/file.js';
import { MemorySink, memorySource } from '../../src/io/bytes.js';

/** Runs a writer into memory. Returns its result, the open file, and a reader of whole variables. */
export async function written(write, options) {
  const sink = new MemorySink('simulated');
  const result = await write(sink, options);
  const file = await Hdf5File.open(memorySource(sink.name, sink.bytes));
  const [swath] = ['FS', 'NS'].filter((name) => file.list().includes(name));
  const variable = (path) => file.variable(`${swath}/${path}`);
  return { ...result, file, size: sink.bytes.length, variable, read: (path) => variable(path).read() };
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export async function heightAt(terrain, latitude, longitude) {
  const row = Math.floor((90 - latitude) * 120);
  const column = Math.floor((longitude + 180) * 120);
  const tile = await terrain.tile(Math.floor(row / 120), Math.floor(column / 120));
  return tile?.height[(row % 120) * 120 + (column % 120)];
}
