import { readFileSync, writeFileSync } from 'node:fs';

function markdownTable([headings, ...rows]: string[][]): string {
  return [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Replaces the table that follows the line `<!-- name -->` in a page. */
export function replaceTable(path: string, name: string, rows: string[][]): void {
  const page = readFileSync(path, 'utf8');
  const place = new RegExp(`(?<=<!-- ${name} -->\\n)\\n*(\\|.*\\n)*`);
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
