/** The buttons that save results and figures, and the one that checks the GPU. */
import { PIXEL_RATIO } from '../../draw/parts/raster.js';
import { OUTPUT_SUFFIX } from '../../output/name.js';
import { describeDifference, type Parity } from '../../validate/parity.js';
import type { Panel } from '../protocol.js';
import { session } from './connection.js';
import { addressOf, block, button, create, save, select } from './elements.js';
import { viewRequest } from './figures.js';
import { withProgress } from './messages.js';

/** `netcdfName` gives the name of the open granule's output. */
export function connectOutputs(netcdfName: () => string): void {
  button('download').addEventListener('click', () =>
    withProgress(async () => save(netcdfName(), await session.netcdf())),
  );
  for (const format of ['png', 'svg'] as const) {
    button(`save-${format}`).addEventListener('click', () =>
      withProgress(async () => {
        const panel = select('saved-panel').value as Panel;
        const request = viewRequest();
        const { scan, ray } = request.index;
        const part = {
          map: request.look.map === 'depth' ? 'map' : request.look.map,
          profile: `scan${scan}.ray${ray}`,
          along: `ray${ray}`,
          across: `scan${scan}`,
        };
        const name = `${netcdfName().slice(0, -OUTPUT_SUFFIX.length)}.${part[panel]}.${format}`;
        const svg = new Blob([await session.figure(panel, request)], { type: 'image/svg+xml' });
        save(name, format === 'svg' ? svg : await toPng(svg));
      }),
    );
  }
  button('check').addEventListener('click', async () => {
    block('parity').textContent = 'Checking…';
    const parity = await withProgress((onProgress) => session.check(onProgress));
    block('parity').textContent = parity ? describeParity(parity) : '';
  });
}

function describeParity({
  rays,
  differenceCount,
  differences,
  gpuMilliseconds,
  cpuMilliseconds,
}: Parity): string {
  const verdict =
    differenceCount === 0
      ? `Identical on all ${rays} rays.`
      : `${differenceCount} values differ, first at ${describeDifference(differences[0])}.`;
  return `${verdict}\nWebGPU ${gpuMilliseconds.toFixed(1)} ms, CPU ${cpuMilliseconds.toFixed(1)} ms.`;
}

async function toPng(svg: Blob): Promise<Blob> {
  const image = create('img', { src: addressOf(svg) });
  await image.decode();
  const canvas = new OffscreenCanvas(image.width * PIXEL_RATIO, image.height * PIXEL_RATIO);
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
