import { counted, withCommas } from '../../../runtime/text.js';
import type { ShowCandle } from './charts.js';
import type { ReportData, RuleData } from './data.js';
import { button, el, hint, section } from './dom.js';

/** A longer list starts folded. */
const FEW = 5;

export function findingsSection({ rules, notes }: ReportData, show: ShowCandle): HTMLElement {
  const clean = rules.filter(({ count }) => count === 0).map(({ rule }) => rule);
  return section(
    'findings',
    'Validation',
    ...rules.filter(({ count }) => count > 0).map((rule) => ruleDetails(rule, show)),
    clean.length > 0 && hint(`Nothing found by: ${clean.join(', ')}.`),
    ...notes.map(hint),
  );
}

function ruleDetails(
  { rule, severity, about, count, subjects, examples }: RuleData,
  show: ShowCandle,
): HTMLElement {
  const most = subjects.map(([name, own]) => `${name} (${withCommas(own)})`).join(', ');
  const details = el(
    'details',
    '',
    el(
      'summary',
      '',
      el('strong', '', rule),
      el('span', `badge ${severity === 'error' ? 'bad' : 'warn'}`, counted(count, severity)),
      el('span', 'hint', about),
    ),
    count > FEW && hint(`Most in ${most}.`),
    el(
      'ul',
      '',
      ...examples.map(({ text, place }) =>
        el('li', '', text, place && button('Show candles', () => show(place))),
      ),
    ),
    count > examples.length &&
      hint(`And ${withCommas(count - examples.length)} more, which barhaul validate --max-findings lists.`),
  );
  return Object.assign(details, { open: count <= FEW });
}
