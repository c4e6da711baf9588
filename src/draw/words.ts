/** Fits words into a width. There is nothing to measure with, so the font's widths are listed. */
import { FONT_SIZE } from './svg.js';

/** Arimo's and Arial's, in ems, rounded up. Any other character counts as `WIDEST`. */
const WIDTHS: [characters: string, width: number][] = [
  ["'ijl", 0.23],
  [' !,./:;I[\\]ft|', 0.28],
  ['()-`r{}·', 0.34],
  ['"*°', 0.4],
  ['Jcksvxyz^', 0.5],
  ['#$0123456789?L_abdeghnopqu', 0.56],
  ['+<=>~−FTZ', 0.62],
  ['&ABEKPSVXY', 0.67],
  ['CDHNRUw', 0.73],
  ['GOQMm', 0.84],
];
const WIDEST = 1.02;
const WIDTH_OF = new Map(
  WIDTHS.flatMap(([characters, width]) => [...characters].map((each) => [each, width])),
);

/** Where a line may break, from the best place to the worst: a file's name is kept whole if it can be. */
const BREAKS = [/(?<=: )/, /(?<= )/, /(?<=[._-])/, /(?:)/u];

export function textWidth(words: string, size: number = FONT_SIZE): number {
  return size * [...words].reduce((sum, character) => sum + (WIDTH_OF.get(character) ?? WIDEST), 0);
}

/** The last wording stands in if none fits. */
export function firstFitting(wordings: string | string[], width: number): string {
  const all = [wordings].flat();
  return all.find((words) => textWidth(words) <= width) ?? all[all.length - 1];
}

/** All the words, on lines no wider than `width`. */
export function wrapped(words: string, width: number, size: number = FONT_SIZE): string[] {
  const fits = (line: string): boolean => textWidth(line.trimEnd(), size) <= width;
  const pieces = BREAKS.reduce(
    (parts, pattern) => parts.flatMap((part) => (fits(part) ? part : part.split(pattern))),
    [words],
  );
  const lines = [''];
  for (const piece of pieces) {
    if (fits(lines[lines.length - 1] + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim()).filter(Boolean);
}
