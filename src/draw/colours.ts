import { interpolatePlasma, interpolateViridis } from 'd3-scale-chromatic';
import type { Span } from './frame.js';

/** Perceptually uniform, and readable in grey and by the colour-blind. */
const PALETTES = { viridis: interpolateViridis, plasma: interpolatePlasma };

/** One byte holds these and "clear". */
export const SHADES = 255;

export interface ColourScale {
  span: Span;
  /** From 0. Values beyond the span take the shade of its end. */
  shadeOf(value: number): number;
  /** Red, green and blue, 0 to 255. */
  channelsOf(shade: number): number[];
}

export function colourScale(palette: keyof typeof PALETTES, span: Span): ColourScale {
  const [from, to] = span;
  return {
    span,
    shadeOf: (value) =>
      Math.max(0, Math.min(SHADES - 1, Math.floor((SHADES * (value - from)) / (to - from)))),
    channelsOf(shade) {
      const hex = PALETTES[palette]((shade + 0.5) / SHADES);
      return [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    },
  };
}
