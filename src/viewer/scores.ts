import { block, create } from './elements.js';
import type { ScoreTable } from './protocol.js';

/** With nothing, the table is emptied. */
export function showScores(table?: ScoreTable): void {
  block('scores').ariaBusy = 'false';
  block('scores').replaceChildren();
  if (!table) return;
  const headings = ['', ...table.columns].map((name) => create('th', { scope: 'col' }, name));
  const rows = table.rows.map(({ name, meaning, values }) =>
    create(
      'tr',
      { title: meaning },
      create('th', { scope: 'row' }, name),
      ...values.map((value) => create('td', {}, value)),
    ),
  );
  block('scores').append(create('caption', {}, table.caption), create('tr', {}, ...headings), ...rows);
}
