import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';

/** Renders without any font, and returns a reader of red, green and blue at a point. */
export function colourReader(svg) {
  const { pixels, width } = new Resvg(svg, { font: { loadSystemFonts: false } }).render();
  return ([x, y]) => {
    const start = 4 * (Math.floor(y) * width + Math.floor(x));
    return [...pixels.subarray(start, start + 3)];
  };
}

/** The words of each text element. */
export function wordsOf(svg) {
  return [...svg.matchAll(/<text [^>]*>(.*?)<\/text>/g)].map(([, content]) =>
    content.replace(/<tspan[^>]*>/, '_').replace('</tspan>', ''),
  );
}

const fontFiles = ['400Regular/Arimo_400Regular.ttf', '700Bold/Arimo_700Bold.ttf'].map((file) =>
  createRequire(import.meta.url).resolve(`@expo-google-fonts/arimo/${file}`),
);
const inkBoxes = new Map();

/** Of the ink of a text element at the origin, as the real font sets it. */
function inkOf(attributes, content) {
  const markup = `<svg xmlns="http://www.w3.org/2000/svg" font-size="12"><text ${attributes}>${content}</text></svg>`;
  const font = { loadSystemFonts: false, fontFiles, defaultFontFamily: 'Arimo' };
  if (!inkBoxes.has(markup)) inkBoxes.set(markup, new Resvg(markup, { font }).getBBox());
  return inkBoxes.get(markup);
}

/** Where each text of a figure puts ink. */
function inkedBoxesOf(svg) {
  const legend = /<g transform="translate\((\S+) (\S+)\)">/.exec(svg);
  return [...svg.matchAll(/<text x="(.*?)" y="(.*?)"(.*?)>(.*?)<\/text>/g)].map((match) => {
    const [, x, y, rest, words] = match;
    const ink = inkOf(rest.replace(/(transform|fill)=".*?"/, ''), words);
    const [left, top] = [Number(x) + ink.x, Number(y) + ink.y];
    const upright = /translate\((\S+) (\S+)\) rotate/.exec(rest);
    const [dx, dy] = (upright ?? (match.index > legend?.index ? legend : [0, 0, 0])).slice(1).map(Number);
    return upright
      ? { words, x: dx + top, y: dy - left - ink.width, width: ink.height, height: ink.width }
      : { words, x: dx + left, y: dy + top, width: ink.width, height: ink.height };
  });
}

/** The frame of the data, then that of a colour bar. */
export function framesOf(svg) {
  const outlines = /<rect x="(\S+)" y="(\S+)" width="(\S+)" height="(\S+)" fill="none"/g;
  return [...svg.matchAll(outlines)].map((match) => {
    const [x, y, width, height] = match.slice(1).map(Number);
    return { words: 'a frame', x, y, width, height };
  });
}

/** Each text that is cut off, or lies on another or on a frame. */
export function layoutFaults(svg) {
  const [width, height] = /width="(\S+)" height="(\S+)"/.exec(svg).slice(1).map(Number);
  const boxes = [...inkedBoxesOf(svg), ...framesOf(svg)];
  const meet = (a, b) =>
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  return boxes.flatMap((box, index) => [
    ...(box.x < 0 || box.y < 0 || box.x + box.width > width || box.y + box.height > height
      ? [`${box.words} is cut off`]
      : []),
    ...boxes
      .slice(0, index)
      .filter((other) => meet(box, other))
      .map((other) => `${box.words} lies on ${other.words}`),
  ]);
}
