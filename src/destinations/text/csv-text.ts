/** Text that a spreadsheet would run as a formula, or that looks as if we had already guarded it. */
const FORMULA = /^'*[=+\-@\t\r]/;
/** Other separators are quoted too: a spreadsheet that splits on them would start a new cell there. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$|^$/;

/** Text as one CSV field. Removing one apostrophe from a guarded field gives the text back. */
export function csvField(text: string): string {
  const safe = FORMULA.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvHeader(names: readonly string[]): string {
  return `${names.map(csvField).join(',')}\n`;
}
