import { blobSource } from '../../src/io/bytes.js';
import { openTerrain } from '../../src/terrain/open.js';

/** Answers files with the first tile of their terrain. */
self.onmessage = async ({ data: files }) => {
  try {
    const terrain = await openTerrain(await Promise.all(files.map((file) => blobSource(file.name, file))));
    const { height, boxMin, boxMax } = await terrain.tile(terrain.span.top, terrain.span.left);
    terrain.close();
    self.postMessage([height, boxMin, boxMax].join(';'));
  } catch (error) {
    self.postMessage(`${error} (${error.cause})`);
  }
};
