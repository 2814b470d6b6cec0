/** The instants from `start` up to, but not at, `end`. */
export interface Span {
  start: number;
  end: number;
}

/** The parts of `wanted` that none of `taken` covers, in order. */
export function gapsIn(wanted: Span, taken: Span[]): Span[] {
  const gaps: Span[] = [];
  let { start } = wanted;
  for (const span of taken.toSorted((a, b) => a.start - b.start)) {
    gaps.push({ start, end: Math.min(span.start, wanted.end) });
    start = Math.max(start, span.end);
  }
  return [...gaps, { start, end: wanted.end }].filter((gap) => gap.start < gap.end);
}

export function cutSpan({ start, end }: Span, longestMs: number): Span[] {
  const parts: Span[] = [];
  for (let at = start; at < end; at += longestMs)
    parts.push({ start: at, end: Math.min(at + longestMs, end) });
  return parts;
}

/** It ends before it starts if they share nothing. */
export function overlapOf(one: Span, other: Span): Span {
  return { start: Math.max(one.start, other.start), end: Math.min(one.end, other.end) };
}

export function isWithin({ start, end }: Span, time: number): boolean {
  return start <= time && time < end;
}
