import { withCommas } from '../../../runtime/text.js';
import type { Table } from './data.js';

export type Child = Node | string | false | undefined;

const ROWS_AT_FIRST = 8;
/** Values of a table's "State" or "Change" that get a colour. */
const TONES = new Map(
  Object.entries({ done: 'good', joined: 'good', failed: 'bad', killed: 'bad', interrupted: 'bad' }),
);

/** Strings become text nodes. Nothing on the page is made from markup, so users' text stays text. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function button(label: string, onClick: () => void, className = ''): HTMLButtonElement {
  return Object.assign(el('button', className, label), { onclick: onClick });
}

export function section(id: string, title: string, ...children: Child[]): HTMLElement {
  return Object.assign(el('section', 'card', el('h2', '', title), ...children), { id });
}

export function hint(text: string): HTMLElement {
  return el('p', 'hint', text);
}

/** Shows the first few rows, and the others on request. */
export function table({ columns, rows, total }: Table, ifEmpty = ''): HTMLElement {
  if (rows.length === 0) return hint(ifEmpty);
  const cell = (text: string, column: number): HTMLElement =>
    /^(State|Change)$/.test(columns[column])
      ? el('td', '', el('span', `badge ${TONES.get(text) ?? ''}`, text))
      : el('td', text.length > 30 ? 'long' : '', text);
  const lines = rows.map((row) => el('tr', '', ...row.map(cell)));
  const body = el('tbody', '', ...lines.slice(0, ROWS_AT_FIRST));
  const head = el('thead', '', el('tr', '', ...columns.map((name) => el('th', '', name))));
  const label = total > rows.length ? `the first ${rows.length} of ${withCommas(total)}` : `all ${total}`;
  const more = button(`Show ${label}`, () => {
    body.append(...lines);
    more.remove();
  });
  return el(
    'div',
    '',
    el('div', 'scroller', el('table', '', head, body)),
    rows.length > ROWS_AT_FIRST && more,
  );
}
