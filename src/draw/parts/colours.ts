/** Maps values to colours. */
import { scaleLinear } from 'd3-scale';
import { interpolatePlasma, interpolateRdBu, interpolateViridis, schemeYlGnBu } from 'd3-scale-chromatic';
import type { Span } from './axes.js';

/** A CSS colour for a value. */
type Palette = (value: number, span: Span) => string;

const shareOf = (value: number, [from, to]: Span): number => (value - from) / (to - from);

/** All can be read by the colour-blind. */
const PALETTES = {
  viridis: (value, span) => interpolateViridis(shareOf(value, span)),
  plasma: (value, span) => interpolatePlasma(shareOf(value, span)),
  /** Red below 0, white at 0 and blue above, however the span lies. */
  diverging: (value, [from, to]) => interpolateRdBu(0.5 + (0.47 * value) / Math.max(-from, to)),
  /** Red below 0 and blue above too, but 0 is grey, which on a map sets it apart from no rain. */
  change: (value, [from, to]) => CHANGE(0.5 + (0.5 * value) / Math.max(-from, to)),
  /** From white to dark blue. */
  rain: (value, span) => RAIN(shareOf(value, span)),
  /** The same without its palest colours, which on a map would pass for no rain. */
  nearSurface: (value, span) => RAIN(0.12 + 0.88 * shareOf(value, span)),
  /** Greys, which no rain has. */
  clutter: (value, span) => CLUTTER(shareOf(value, span)),
} satisfies Record<string, Palette>;

const RAIN = ramp(['#fff', ...schemeYlGnBu[9].slice(1)]);
export const CHANGE_COLOURS = { loss: '#d6402b', gain: '#1f74d0' };
const CHANGE = ramp(['#7a0018', CHANGE_COLOURS.loss, '#ababab', CHANGE_COLOURS.gain, '#08265e']);
const CLUTTER = ramp(['#e4e4e4', '#a0a0a0', '#686868', '#383838']);

/** One byte holds a shade, or the code for a clear pixel. */
export const SHADES = 255;

export interface ColourScale {
  span: Span;
  /** Whether the shades are evenly spaced in the logarithm. */
  isLog?: boolean;
  /** From 0. Values beyond the span take the shade of its end. */
  shadeOf(value: number): number;
  /** Red, green and blue, 0 to 255. */
  channelsOf(shade: number): number[];
}

export function colourScale(palette: keyof typeof PALETTES | Palette, span: Span): ColourScale {
  const colourOf = typeof palette === 'string' ? PALETTES[palette] : palette;
  return {
    span,
    shadeOf: (value) => Math.max(0, Math.min(SHADES - 1, Math.floor(SHADES * shareOf(value, span)))),
    channelsOf: (shade) =>
      channelsOf(colourOf(span[0] + ((shade + 0.5) / SHADES) * (span[1] - span[0]), span)),
  };
}

/** For a span above 0. */
export function logColourScale(palette: keyof typeof PALETTES, span: Span): ColourScale {
  const linear = colourScale(palette, [Math.log(span[0]), Math.log(span[1])]);
  return {
    ...linear,
    span,
    isLog: true,
    shadeOf: (value) => linear.shadeOf(Math.log(Math.max(span[0], value))),
  };
}

/** Parses `#rrggbb` or `rgb(r, g, b)`. */
export function channelsOf(colour: string): number[] {
  if (!colour.startsWith('#')) return (colour.match(/\d+/g) ?? []).map(Number);
  return [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));
}

/** Interpolates evenly spaced colours over 0 to 1. */
export function ramp(colours: string[]): (share: number) => string {
  return scaleLinear<string>(
    colours.map((_, index) => index / (colours.length - 1)),
    colours,
  ).clamp(true);
}
