import type { Finding } from '../../operators/validate/findings.js';
import { type RuleFacts, RULES, type Severity } from '../../operators/validate/rules.js';
import type { Note, RuleResult, Validation } from '../../operators/validate/validate.js';
import { entryOf, sumOf } from '../../runtime/lists.js';
import { counted, listCounts, withCommas } from '../../runtime/text.js';

const EXAMPLES = { error: 10, warning: 5, off: 0 };
const MOST_NAMES = 5;
const MOST_SUBJECTS = 10;

export function countOf({ rules }: Validation, severity: Severity): number {
  return sumOf(rules, (result) => (result.severity === severity ? result.count : 0));
}

export function describeCounts(validation: Validation): string {
  return `${counted(countOf(validation, 'error'), 'error')} and ${counted(countOf(validation, 'warning'), 'warning')}`;
}

/** A finding with its symbol, and its time unless the message has the date. */
export function describeFinding({ rule, symbol, interval, timestamp, local, message }: Finding): string {
  const { namesDate }: RuleFacts = RULES[rule];
  const time = namesDate ? undefined : (local ?? timestamp);
  const subject = [symbol, interval, time].filter(Boolean).join(' ');
  return subject ? `${subject}: ${message}` : message;
}

export function withPlace(finding: Finding): string {
  const { source, line } = finding;
  return `${source ? `${source}${line === undefined ? '' : `:${line}`}: ` : ''}${describeFinding(finding)}`;
}

/** Every symbol or file gets an example before any gets a second. */
export function examplesOf({ findings }: RuleResult, most: number): Finding[] {
  const seen = new Map<string | undefined, number>();
  return findings
    .map((finding, index) => {
      const subject = finding.symbol ?? finding.source;
      return { finding, index, turn: seen.set(subject, (seen.get(subject) ?? 0) + 1).get(subject)! };
    })
    .sort((a, b) => a.turn - b.turn)
    .slice(0, most)
    .sort((a, b) => a.index - b.index)
    .map(({ finding }) => finding);
}

/** The findings for people, a group for each rule. `examples` overrides how many of each are shown. */
export function describeRules({ rules }: Validation, examples: number | undefined): string[] {
  return rules
    .filter(({ count }) => count > 0)
    .flatMap((result) => {
      const { rule, severity, count, subjects } = result;
      const shown = examplesOf(result, examples ?? EXAMPLES[severity]);
      const worst = listed(subjects.map(([name, own]) => `${name} ${withCommas(own)}`));
      const rest = `  ... and ${withCommas(count - shown.length)} more; --max-findings shows more. In all: ${worst}`;
      return [
        `${rule}: ${counted(count, severity)} (${RULES[rule].about})`,
        ...shown.map((finding) => `  - ${withPlace(finding)}`),
        ...(count > shown.length ? [rest] : []),
        `  Next: ${RULES[rule].next}`,
        '',
      ];
    });
}

/** Each symbol or file with its count for each rule, the one with most findings first. */
export function countsBySubject({ rules }: Validation): [string, Record<string, number>][] {
  const bySubject = new Map<string, Record<string, number>>();
  for (const { rule, subjects } of rules)
    for (const [name, count] of subjects) entryOf(bySubject, name, () => ({}))[rule] = count;
  const totalOf = (counts: Record<string, number>): number => sumOf(Object.values(counts), (count) => count);
  return [...bySubject].sort(([, a], [, b]) => totalOf(b) - totalOf(a));
}

export function describeSubjects(validation: Validation): string[] {
  const all = countsBySubject(validation);
  // With one finding each, the list by rule has said it all.
  if (all.length < 2 || sumOf(validation.rules, ({ count }) => count) === all.length) return [];
  const shown = all.slice(0, MOST_SUBJECTS);
  const width = Math.max(...shown.map(([name]) => name.length));
  const rest =
    all.length > shown.length
      ? [`  ... and ${withCommas(all.length - shown.length)} more; --json lists them.`]
      : [];
  return [
    'By symbol or file:',
    ...shown.map(([name, counts]) => `  ${name.padEnd(width)}  ${listCounts(counts)}`),
    ...rest,
    '',
  ];
}

export function describeNote({ symbols, message }: Note): string {
  return `note: ${listed(symbols)}: ${message}`;
}

export function describeChecked(validation: Validation): string {
  const { files, symbols, bars } = validation.checked;
  const where = files > 0 ? ` in ${counted(files, 'file')}` : '';
  return `Checked ${counted(bars, 'bar')} of ${counted(symbols, 'symbol')}${where}: ${describeCounts(validation)}.`;
}

function listed(names: string[]): string {
  const rest = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (rest > 0 ? ` and ${counted(rest, 'other')}` : '');
}
