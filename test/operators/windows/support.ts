import { barhaul } from '../../support/cli.js';

export const START = Date.UTC(2026, 4, 29, 14);

export const event = (symbol, ms, price, volume = 1, extra = {}) =>
  `${JSON.stringify({ symbol, price, volume, ts: new Date(START + ms).toISOString(), ts_epoch_ms: START + ms, ...extra })}\n`;

/** The windows on standard output, with the exit code and standard error. */
export async function windows(args, options = {}) {
  const { code, stdout, stderr } = await barhaul(
    ['windows', ...args, '--format', 'jsonl', '--workers', '1'],
    options,
  );
  const rows = stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return { code, stderr, rows, of: (symbol) => rows.filter((row) => row.symbol === symbol) };
}
