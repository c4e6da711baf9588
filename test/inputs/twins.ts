import { openDem, openGranule, processGranule } from '../../src/node.js';

/** The library's result for a file. By default it is the paper's method's, which needs no neighbouring rays once it has a DEM. */
export async function answerOf(path, { dem: demPath, method = 'paper', ...choice } = {}) {
  const granule = await openGranule(path, choice);
  const dem = demPath && (await openDem(demPath));
  try {
    return await processGranule(granule, { dem, method });
  } finally {
    granule.close();
    dem?.close();
  }
}

/** How each ray of `result` differs from the ray of `twin` that lies in the same place. */
function differences(result, twin) {
  const scanOf = ({ record }, ray) => Math.floor(ray / record.granule.raysPerScan);
  return Array.from(result.latitude, (latitude, ray) => {
    const isSame = (other, at) =>
      Math.abs(other - latitude) + Math.abs(twin.longitude[at] - result.longitude[ray]) < 1e-3;
    const at = twin.latitude.findIndex(isSame);
    return {
      bins: Math.abs(result.binClutterFreeBottom[ray] - twin.binClutterFreeBottom[at]),
      seconds: Math.abs(result.time[scanOf(result, ray)] - twin.time[scanOf(twin, at)]),
    };
  });
}

/** The share of rays whose bottom is within `bins` of the twin's, at the same time. */
export function agreement(result, twin, bins = 0) {
  const all = differences(result, twin);
  return all.filter((ray) => ray.bins <= bins && ray.seconds < 0.002).length / all.length;
}
