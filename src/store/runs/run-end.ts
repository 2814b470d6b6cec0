import { redact } from '../../runtime/redact.js';
import type { Run } from '../../runtime/run.js';
import type { Problem } from '../../runtime/summaries.js';
import type { RunEnd } from './runs.js';

const MOST_ITEMS = 20;
const LONGEST_TEXT = 1000;
const LONGEST_SUMMARY = 32_000;

/** What is kept of a run: no secret, nothing that jsonb refuses, and a bounded size. */
export function endOf({ exitCode, summary, warnings, errors }: Run): RunEnd {
  return {
    exitCode,
    summary: storableSummary(summary),
    warnings: storable(warnings) as Problem[],
    errors: storable(errors) as Problem[],
    warningCount: warnings.length,
    errorCount: errors.length,
  };
}

/** A key that does not fit is left out, so that one long listing does not cost the counters. */
function storableSummary(summary: unknown): Record<string, unknown> {
  const kept: Record<string, unknown> = {};
  for (const entry of Object.entries(storable(summary) as object)) {
    if (JSON.stringify([kept, entry]).length <= LONGEST_SUMMARY) kept[entry[0]] = entry[1];
  }
  return kept;
}

function storable(whole: unknown): unknown {
  const json = JSON.stringify(whole, (_, value: unknown) => {
    if (typeof value === 'string') return storableText(value);
    if (Array.isArray(value)) return value.slice(0, MOST_ITEMS);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [storableText(key), inner]));
  });
  return JSON.parse(json);
}

export function storableText(text: string, longest: number = LONGEST_TEXT): string {
  // Cutting first could leave half of a secret, which would no longer be recognised.
  const safe = redact(text);
  const short = safe.length > longest ? `${safe.slice(0, longest)}...` : safe;
  return short.replace(/[\0\p{Cs}]/gu, '\ufffd');
}
