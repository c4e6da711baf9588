import { readFileSync, writeFileSync } from 'node:fs';

/** With its columns aligned, as the formatter wants them. */
export function markdownTable(table: string[][]): string {
  const [headings, ...rows] = table;
  const widths = headings.map((_, column) => Math.max(3, ...table.map((cells) => cells[column].length)));
  return [headings, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

/** Replaces the table that follows the line `<!-- name -->` in a page. */
export function replaceTable(path: string, name: string, rows: string[][]): void {
  const page = readFileSync(path, 'utf8');
  const place = new RegExp(`(?<=<!-- ${name} -->\\n)(\\n(\\|.*\\n)+)?`);
  if (!place.test(page)) throw new Error(`${path} has no place for the table ${name}`);
  writeFileSync(
    path,
    page.replace(place, () => `\n${markdownTable(rows)}\n`),
  );
}

export function describeParameters(parameters: object): string {
  const settings = Object.entries(parameters).map(([name, value]) => `\`${name}\` ${value}`);
  return settings.join(', ') || 'the defaults';
}
