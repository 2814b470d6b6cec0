import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import * as v from 'valibot';
import type { Finding } from '../../operators/validate/findings.js';
import { codeOf, messageOf, UsageError } from '../../runtime/errors.js';
import { distinct, groupBy } from '../../runtime/lists.js';
import { redact } from '../../runtime/redact.js';
import { readSettingsText } from '../../runtime/settings.js';
const FORMAT = 1;

/** By series or file name, then by rule: a time, a range as FIRST/LAST, or the message of a finding without a time. */
export type Baseline = Record<string, Record<string, string[]>>;

const schema = v.object({
  format: v.literal(FORMAT),
  findings: v.record(v.string(), v.record(v.string(), v.array(v.string()))),
});

export function readBaseline(path: string): Baseline {
  try {
    const stored: unknown = JSON.parse(readSettingsText(path));
    v.parse(schema, stored);
    // The checked copy would lack a symbol named like one of Object's own members.
    return (stored as v.InferOutput<typeof schema>).findings;
  } catch (error) {
    const cause = codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error);
    throw new UsageError(`Cannot read the baseline ${path} (${cause}). Write one with --write-baseline.`);
  }
}

/** Sorted, with a finding a line, and without paths or line numbers, so that it changes only when the findings do. */
export function writeBaseline(path: string, findings: Finding[]): void {
  const sorted = <T>(items: T[], keyOf: (item: T) => string, valueOf: (own: T[]) => unknown): object =>
    Object.fromEntries(
      [...groupBy(items, keyOf)]
        .sort(([a], [b]) => (a < b ? -1 : 1))
        .map(([key, own]) => [key, valueOf(own)]),
    );
  const baseline = sorted(findings, subjectOf, (own) =>
    sorted(
      own,
      ({ rule }) => rule,
      (same) => distinct(same.map(entryFor)).sort(),
    ),
  );
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${JSON.stringify({ format: FORMAT, findings: baseline }, null, 2)}\n`);
  } catch (error) {
    throw new UsageError(`Cannot write the baseline ${path} (${messageOf(error)}).`);
  }
}

/** A range that has shrunk is known, and one that has grown is new. */
export function knownIn(baseline: Baseline): (finding: Finding) => boolean {
  const bySubject = new Map(
    Object.entries(baseline).map(([subject, rules]) => [
      subject,
      new Map(Object.entries(rules).map(([rule, entries]) => [rule, new Set(entries)])),
    ]),
  );
  return (finding) => {
    const entries = bySubject.get(subjectOf(finding))?.get(finding.rule) ?? new Set<string>();
    if (entries.has(entryFor(finding))) return true;
    const [from, to] = spanOf(entryFor(finding));
    return (
      !!finding.timestamp && [...entries].map(spanOf).some(([first, last]) => first <= from && to <= last)
    );
  };
}

function subjectOf({ symbol, interval, source = '' }: Finding): string {
  return symbol ? [symbol, interval].filter(Boolean).join(' ') : basename(redact(source));
}

function entryFor({ rule, timestamp, until, message, isOfSeries }: Finding): string {
  // These say more, or other things, as the data grows.
  if (isOfSeries || rule === 'no-bars' || rule === 'unreadable') return 'all';
  if (!timestamp) return redact(message);
  return until && until !== timestamp ? `${timestamp}/${until}` : timestamp;
}

function spanOf(entry: string): [number, number] {
  const [first, last = first] = entry.split('/');
  return [Date.parse(first), Date.parse(last)];
}
