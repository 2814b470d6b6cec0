import { checkBars } from '../../../src/commands/validate/check-bars.js';
import { newFolder } from '../../support/folder.js';
import { quietRun } from '../../support/quiet-run.js';

export const HEADER = 'symbol,timestamp,open,high,low,close,volume';
const minutesOf = (clock) => Number(clock.slice(0, 2)) * 60 + Number(clock.slice(3));

/** Rows for each date, stamped from one clock time up to another, at prices near `price`. */
export function bars(
  symbol,
  dates,
  { from = '09:30', to = '16:00', step = 1, offset = '-05:00', price = 100 } = {},
) {
  return dates.split(' ').flatMap((date) => {
    const rows = [];
    for (let minute = minutesOf(from); minute < minutesOf(to); minute += step) {
      const clock = new Date(minute * 60_000).toISOString().slice(11, 19);
      const close = price + (rows.length % 2) / 4;
      rows.push(`${symbol},${date} ${clock}${offset},${price},${price + 0.5},${price - 0.5},${close},10`);
    }
    return rows;
  });
}

export function daily(symbol, dates) {
  return dates.split(' ').map((date, index) => `${symbol},${date},100,102,99,${100 + (index % 2)},10`);
}

export const without = (rows, pattern) => rows.filter((row) => !pattern.test(row));
export const csv = (rows) => `${[HEADER, ...rows].join('\n')}\n`;

/** Checks files, given as rows by name, or the database. `of` gives a symbol's findings in brief. */
export async function check(files, { db, selection, reading = {}, ...options } = {}) {
  const folder = newFolder();
  const sources = Object.entries(files).map(([name, rows]) => folder.write(name, csv(rows)));
  const run = quietRun({ DATABASE_URL: db?.url });
  const result = await checkBars(run, { sources, reading, ...selection }, { workers: 1, ...options });
  await run.end();
  const findings = JSON.parse(
    JSON.stringify(result.rules.flatMap((each) => each.findings)).replaceAll(`${folder.path}/`, ''),
  );
  const of = (symbol) =>
    findings
      .filter((finding) => finding.symbol === symbol)
      .map(({ rule, timestamp, until }) => [rule, timestamp, until].filter(Boolean).join(' '));
  const notesOf = (symbol) =>
    result.notes
      .filter(({ symbols }) => symbols.includes(symbol))
      .map(({ message }) => message)
      .join('\n');
  return { ...result, findings, of, notesOf };
}
