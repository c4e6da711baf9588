import { blobSource } from '../../src/io/bytes.js';
import { openTerrain } from '../../src/terrain/open.js';

/** Answers a file with the first tile of its terrain. */
self.onmessage = async ({ data: file }) => {
  try {
    const terrain = await openTerrain([await blobSource(file.name, file)]);
    const { height, boxMin, boxMax } = await terrain.tile(terrain.span.top, terrain.span.left);
    terrain.close();
    self.postMessage([height, boxMin, boxMax].join(';'));
  } catch (error) {
    self.postMessage(`${error} (${error.cause})`);
  }
};
