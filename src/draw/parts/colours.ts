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
  /** From white to dark blue. */
  rain: (value, span) => RAIN(shareOf(value, span)),
} satisfies Record<string, Palette>;

const RAIN = ramp(['#fff', ...schemeYlGnBu[9].slice(1)]);
/** Goes on from the dark end of `RAIN`, in warm colours that grow lighter. */
const GROUND = ramp([RAIN(1), '#781c6d', '#bc3754', '#ed6925', '#fbb61a', '#fde9a0']);

/** One byte holds a shade, or the code for a clear pixel. */
export const SHADES = 255;

export interface ColourScale {
  span: Span;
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

/**
 * The ground's echo is some 40 dB stronger than rain, so one ramp would either saturate or leave rain a few colours.
 * Here rain has a whole ramp, and a second goes on to `groundEnd`.
 */
export function rainAndGround(rain: Span, groundEnd: number): Palette {
  return (value) =>
    value < rain[1] ? RAIN(shareOf(value, rain)) : GROUND(shareOf(value, [rain[1], groundEnd]));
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
