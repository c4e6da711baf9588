/** Writes a figure to a PNG or SVG file. */
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { UsageError } from '../errors.js';
import { writeWhole } from '../io/files.node.js';
import { PIXEL_RATIO } from './parts/raster.js';

const FONT_FILES = ['400Regular/Arimo_400Regular.ttf', '700Bold/Arimo_700Bold.ttf'];

/** Call it before the work, so that a wrong name is refused at once. */
export function figureFormat(path: string): 'png' | 'svg' {
  const extension = extname(path).slice(1).toLowerCase();
  if (extension === 'png' || extension === 'svg') return extension;
  throw new UsageError(`${path}: a figure is PNG or SVG; end its name in .png or .svg`);
}

/** Writes an SVG document as it is, or as PNG, by the extension of `path`. */
export async function saveFigure(path: string, svg: string): Promise<void> {
  const bytes = figureFormat(path) === 'svg' ? Buffer.from(svg) : await toPng(svg);
  await writeWhole(path, (sink) => sink.write(bytes, 0));
}

/** The font comes with the package, so a figure looks the same on a machine that has none. */
async function toPng(svg: string): Promise<Uint8Array> {
  const { Resvg } = await import('@resvg/resvg-js');
  const { resolve } = createRequire(import.meta.url);
  const fontFiles = FONT_FILES.map((file) => resolve(`@expo-google-fonts/arimo/${file}`));
  const font = { loadSystemFonts: false, fontFiles, defaultFontFamily: 'Arimo' };
  return new Resvg(svg, { font, fitTo: { mode: 'zoom', value: PIXEL_RATIO } }).render().asPng();
}
