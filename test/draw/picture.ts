import { Resvg } from '@resvg/resvg-js';

/** Renders without any font, and returns a reader of red, green and blue at a point. */
export function colourReader(svg) {
  const { pixels, width } = new Resvg(svg, { font: { loadSystemFonts: false } }).render();
  return ([x, y]) => {
    const start = 4 * (Math.floor(y) * width + Math.floor(x));
    return [...pixels.subarray(start, start + 3)];
  };
}

/** The words of each text element, with its baseline. */
export function textsOf(svg) {
  return [...svg.matchAll(/<text x="[^"]*" y="([^"]*)"[^>]*>(.*?)<\/text>/g)].map(([, y, content]) => ({
    y: Number(y),
    words: content.replace(/<tspan[^>]*>/, '_').replace('</tspan>', ''),
  }));
}

export const wordsOf = (svg) => textsOf(svg).map(({ words }) => words);
