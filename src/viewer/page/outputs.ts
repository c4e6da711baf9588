/** The buttons that save results and figures, and the one that checks the GPU. */
import { strFromU8 } from 'fflate';
import { PIXEL_RATIO } from '../../draw/parts/raster.js';
import { OUTPUT_SUFFIX } from '../../output/name.js';
import { describeDifference, type Parity } from '../../validate/parity.js';
import type { Panel } from '../protocol.js';
import { session } from './connection.js';
import { addressOf, block, button, create, input, save, select } from './elements.js';
import { viewRequest } from './figures.js';
import { withProgress } from './messages.js';

const SVG = { type: 'image/svg+xml' };
/** The files of the packaged font, by weight. */
const FONTS = {
  400: new URL('@expo-google-fonts/arimo/400Regular/Arimo_400Regular.ttf', import.meta.url),
  700: new URL('@expo-google-fonts/arimo/700Bold/Arimo_700Bold.ttf', import.meta.url),
};

/** `netcdfName` gives the name of the open granule's output. */
export function connectOutputs(netcdfName: () => string): void {
  button('download').addEventListener('click', () =>
    withProgress(async () => save(netcdfName(), await session.netcdf(input('with-precipitation').checked))),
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
        const svg = await session.figure(panel, request);
        save(name, format === 'svg' ? new Blob([svg], SVG) : await toPng(svg));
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

/** An image cannot use the page's fonts, so they are put into it. Labels would collide in a wider font. */
async function toPng(svg: string): Promise<Blob> {
  const faces = Object.entries(FONTS).map(async ([weight, address]) => {
    const font = btoa(strFromU8(new Uint8Array(await (await fetch(address)).arrayBuffer()), true));
    return `@font-face{font-family:Arimo;font-weight:${weight};src:url(data:font/ttf;base64,${font})}`;
  });
  const styled = svg.replace(/<\/svg>$/, `<style>${(await Promise.all(faces)).join('')}</style></svg>`);
  const image = create('img', { src: addressOf(new Blob([styled], SVG)) });
  await image.decode();
  const canvas = new OffscreenCanvas(image.width * PIXEL_RATIO, image.height * PIXEL_RATIO);
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
