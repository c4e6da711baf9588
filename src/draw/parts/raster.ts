/** Paints coloured cells into a PNG image that is embedded in the SVG. */
import { strFromU8, strToU8, zlibSync } from 'fflate';
import { crc32 } from '../../io/checksums.js';
import { type ColourScale, SHADES } from './colours.js';
import { type Box, element, type Point, type Size } from './svg.js';

/** A raster and a PNG file have this many pixels to a CSS pixel. */
export const PIXEL_RATIO = 3;

const PNG_SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];

/** The size of the image does not grow with the number of cells. Pixels are clear until painted. */
export class Raster {
  private readonly columns: number;
  private readonly rows: number;
  /** As PNG has them: each row starts with the code of its filter. 0 is clear, and the shades follow. */
  private readonly pixels: Uint8Array;

  constructor(
    private readonly box: Box,
    private readonly colours: Omit<ColourScale, 'span'>,
    pixels: Size = { width: box.width * PIXEL_RATIO, height: box.height * PIXEL_RATIO },
  ) {
    this.columns = Math.max(1, Math.round(pixels.width));
    this.rows = Math.max(1, Math.round(pixels.height));
    this.pixels = new Uint8Array((this.columns + 1) * this.rows);
  }

  /** Paints one pixel, counted from the top left. */
  pixel(column: number, row: number, value: number): void {
    if (!Number.isNaN(value))
      this.pixels[row * (this.columns + 1) + 1 + column] = 1 + this.colours.shadeOf(value);
  }

  /** Paints the pixel under a point of the figure. */
  dot([x, y]: Point, value: number): void {
    const column = Math.floor(((x - this.box.x) * this.columns) / this.box.width);
    const row = Math.floor(((y - this.box.y) * this.rows) / this.box.height);
    if (column >= 0 && column < this.columns && row >= 0 && row < this.rows) this.pixel(column, row, value);
  }

  /** Paints between two opposite corners, given in the figure's coordinates. NaN paints nothing. */
  rectangle([x0, y0]: Point, [x1, y1]: Point, value: number): void {
    if (Number.isNaN(value + x0 + y0 + x1 + y1)) return;
    const shade = 1 + this.colours.shadeOf(value);
    const end = Math.min(this.rows, this.rowAt(Math.max(y0, y1)));
    for (let row = Math.max(0, this.rowAt(Math.min(y0, y1))); row < end; row++) {
      this.fillRow(row, Math.min(x0, x1), Math.max(x0, x1), shade);
    }
  }

  /** Paints a convex polygon. A map has one for each ray, so this makes no arrays or closures. */
  polygon(corners: readonly Point[], value: number): void {
    if (Number.isNaN(value)) return;
    const shade = 1 + this.colours.shadeOf(value);
    let top = Number.POSITIVE_INFINITY;
    let bottom = Number.NEGATIVE_INFINITY;
    for (const corner of corners) {
      top = Math.min(top, corner[1]);
      bottom = Math.max(bottom, corner[1]);
    }
    const end = Math.min(this.rows, this.rowAt(bottom));
    for (let row = Math.max(0, this.rowAt(top)); row < end; row++) {
      const y = this.box.y + ((row + 0.5) * this.box.height) / this.rows;
      let left = Number.POSITIVE_INFINITY;
      let right = Number.NEGATIVE_INFINITY;
      for (let at = 0; at < corners.length; at++) {
        const from = corners[at];
        const to = corners[(at + 1) % corners.length];
        if (from[1] < y === to[1] < y) continue;
        const x = from[0] + ((y - from[1]) * (to[0] - from[0])) / (to[1] - from[1]);
        left = Math.min(left, x);
        right = Math.max(right, x);
      }
      this.fillRow(row, left, right, shade);
    }
  }

  toSvg(): string {
    const palette = Array.from({ length: SHADES }, (_, shade) => this.colours.channelsOf(shade));
    const parts = [
      Uint8Array.from(PNG_SIGNATURE),
      // Eight bits a pixel, as indices into the palette.
      chunk('IHDR', [...bigEndian(this.columns), ...bigEndian(this.rows), 8, 3, 0, 0, 0]),
      chunk('PLTE', [255, 255, 255, ...palette.flat()]),
      chunk('tRNS', [0]),
      chunk('IDAT', zlibSync(this.pixels, { level: 1 })),
      chunk('IEND', []),
    ];
    const href = `data:image/png;base64,${btoa(parts.map((part) => strFromU8(part, true)).join(''))}`;
    // Editors that know only SVG 1.1 need the older attribute.
    const link = { 'xmlns:xlink': 'http://www.w3.org/1999/xlink', 'xlink:href': href };
    return element('image', { ...this.box, preserveAspectRatio: 'none', ...link });
  }

  private rowAt(y: number): number {
    return Math.round(((y - this.box.y) * this.rows) / this.box.height);
  }

  private columnAt(x: number): number {
    return Math.max(
      0,
      Math.min(this.columns, Math.round(((x - this.box.x) * this.columns) / this.box.width)),
    );
  }

  private fillRow(row: number, left: number, right: number, shade: number): void {
    const start = row * (this.columns + 1) + 1;
    // Most runs are a few pixels long, too short for `fill` to pay.
    for (let column = this.columnAt(left), end = this.columnAt(right); column < end; column++)
      this.pixels[start + column] = shade;
  }
}

function chunk(type: string, data: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(data.length + 12);
  bytes.set([...bigEndian(data.length), ...strToU8(type)]);
  bytes.set(data, 8);
  bytes.set(bigEndian(crc32(bytes.subarray(4, -4))), data.length + 8);
  return bytes;
}

function bigEndian(value: number): number[] {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);
}
