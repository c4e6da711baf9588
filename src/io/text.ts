import { FileError } from '../errors.js';

/** Decodes a text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(name: string, bytes: Uint8Array): string {
  try {
    return new TextDecoder(detectEncoding(bytes), { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new FileError(name, 'the text is neither UTF-8 nor UTF-16; save it as UTF-8', { cause });
  }
}

/** The lines that hold something, trimmed, whatever their line ending. */
export function contentLines(text: string): string[] {
  return text
    .split(/\r\n|[\r\n]/)
    .map((line) => line.trim())
    .filter((line) => line !== '');
}

function detectEncoding([first, second]: Uint8Array): string {
  // Without a mark, UTF-16 shows as a zero byte beside the first character, which is nearly always ASCII.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** One line with no control characters, so that text from a file cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(/\s*[\r\n]+\s*/g, ' ').replace(/\p{Cc}/gu, '\ufffd');
}

/** The last part of a path from any system. */
export function baseName(name: string): string {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);
}
