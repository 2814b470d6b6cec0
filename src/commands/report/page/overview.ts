import { counted, withCommas } from '../../../runtime/text.js';
import type { ReportData } from './data.js';
import { el } from './dom.js';

const VERDICTS = {
  healthy: { mark: '✓', title: 'The data is healthy' },
  warnings: { mark: '!', title: 'The data needs a look' },
  errors: { mark: '✕', title: 'There are errors' },
  empty: { mark: '–', title: 'There are no bars to show' },
};
const WITHOUT_REASONS = {
  healthy: 'No trading day up to the newest bar has a hole, and validation found nothing.',
  empty: 'Load some with barhaul sync or barhaul backfill, or ask for other symbols or dates.',
};

/** The top of the page: the verdict and the main figures. */
export function overview(data: ReportData): HTMLElement[] {
  const { level, reasons } = data.health;
  const { mark, title } = VERDICTS[level];
  const said = level === 'healthy' || level === 'empty' ? [...reasons, WITHOUT_REASONS[level]] : reasons;
  const made = `${data.madeAt.slice(0, 16).replace('T', ' ')} UTC`;
  return [
    el('header', '', el('h1', '', 'barhaul report'), el('p', 'hint', `${data.scope} · made ${made}`)),
    el(
      'section',
      `card verdict ${level}`,
      el('span', 'mark', mark),
      el('div', '', el('h2', '', title), el('ul', '', ...said.map((reason) => el('li', '', reason)))),
    ),
    ...(data.newest ? [figures(data.totals, data.newest)] : []),
  ];
}

function figures(totals: ReportData['totals'], newest: NonNullable<ReportData['newest']>): HTMLElement {
  const { symbols, bars, complete, errors, warnings } = totals;
  const owed = complete + totals.partial + totals.missing;
  // Rounded down, so that a hole never reads as 100%.
  const share = owed > 0 ? `${Math.floor((1000 * complete) / owed) / 10}%` : '–';
  const figure = (label: string, value: string, detail: string): HTMLElement =>
    el('div', 'card figure', el('span', 'hint', label), el('strong', '', value), el('span', 'hint', detail));
  return el(
    'div',
    'figures',
    figure('Bars', withCommas(bars), `of ${counted(symbols, 'symbol')}`),
    figure('Complete days', share, `${withCommas(complete)} of ${withCommas(owed)}, over all series`),
    figure(
      'Findings',
      withCommas(errors + warnings),
      `${counted(errors, 'error')}, ${counted(warnings, 'warning')}`,
    ),
    figure('Newest bar', newest.day, newest.age ? `${newest.age} old, without closed days` : ''),
  );
}
