import { BEGINNING } from '../../../market/feeds.js';
import type { Span } from '../../../market/spans.js';
import { dayFromIso, isoDay } from '../../../market/time.js';

/** Undefined for "NA", 0000-00-00 and the like. */
export function dayOf(value: unknown): number | undefined {
  const day = typeof value === 'string' ? dayFromIso(value.trim()) : undefined;
  return day !== undefined && day >= BEGINNING ? day : undefined;
}

/** YYYY-MM-DD, or null. */
export function dateOf(value: unknown): string | null {
  const day = dayOf(value);
  return day === undefined ? null : isoDay(day);
}

/** The API includes both dates. */
export function dateQuery({ start, end }: Span): Record<string, string> {
  return { ...(start > BEGINNING && { from: isoDay(start) }), to: isoDay(end - 1) };
}
