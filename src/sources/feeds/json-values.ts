// Replies spell "unknown" in many ways; these give null for each.

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function textOf(value: unknown): string | null {
  if (typeof value !== 'string') return null;
  // Postgres can store neither a NUL nor half of a surrogate pair.
  const text = value.replace(/[\0\p{Cs}]/gu, '\ufffd').trim();
  return /^(|NA|N\/A|null|Unknown)$/.test(text) ? null : text;
}

export function numberOf(value: unknown): number | null {
  const number =
    typeof value === 'string' && /^\s*-?[\d.]+(e[+-]?\d+)?\s*$/i.test(value) ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : null;
}

/** The rows of a section, which is an object keyed "0", "1", ... or an array. */
export function rowsOf(section: unknown): unknown[] {
  return typeof section === 'object' && section !== null ? Object.values(section) : [];
}
