import { type Member, typeOn, type VendorHistory, type VendorStay } from '../../../market/indices.js';
import { exchangeOf, isUsableSymbol, joinSymbol } from '../../../market/symbols.js';
import { dayFromIso } from '../../../market/time.js';
import { isRecord, rowsOf, textOf } from '../../feeds/json-values.js';
import { codeIn, exchangeIn } from './index-reply.js';

/** With fewer of today's members on one exchange, a bare code could be another company's. */
const HOME_SHARE = 0.9;

/** Reads an index reply's HistoricalTickerComponents; undefined if it has none. Never throws. */
export function parseVendorHistory(reply: unknown, members: Member[]): VendorHistory | undefined {
  const section = isRecord(reply) ? reply.HistoricalTickerComponents : undefined;
  const rows = textOf(section) ? [section] : rowsOf(section);
  if (rows.length === 0) return undefined;
  const exchangeOfCode = exchangeFinder(members);
  const stays = new Map<string, VendorStay>();
  const unusableCodes: (string | null)[] = [];
  for (const value of rows) {
    const row = isRecord(value) ? value : {};
    const exchange = exchangeIn(row) ?? exchangeOfCode(row);
    const code = codeIn(row, exchange);
    const symbol = code && exchange && joinSymbol(code, exchange);
    const dates = datesIn(row);
    if (!symbol || !dates || !isUsableSymbol(symbol)) {
      unusableCodes.push(code);
      continue;
    }
    // Of two stays with one start, the longer holds the other.
    const key = `${symbol} ${dates.start}`;
    const earlier = stays.get(key);
    if (earlier && (earlier.end === null || (dates.end !== null && dates.end < earlier.end))) continue;
    stays.set(key, { symbol, name: textOf(row.Name), type: typeOn(exchange), ...dates });
  }
  return { stays: [...stays.values()], unusableCodes };
}

/** The rows name no exchange: it is that of today's member with the code, or else the index's home. */
function exchangeFinder(members: Member[]): (row: Record<string, unknown>) => string | null {
  const symbols = new Set(members.map(({ symbol }) => symbol));
  const all = members.map(({ symbol }) => exchangeOf(symbol)!);
  const exchanges = [...new Set(all)];
  const home = exchanges.find((one) => all.filter((each) => each === one).length >= HOME_SHARE * all.length);
  return (row) => {
    const listing = exchanges.filter((one) => symbols.has(joinSymbol(codeIn(row, one) ?? '', one)));
    return listing.length === 1 ? listing[0] : (home ?? null);
  };
}

function datesIn(row: Record<string, unknown>): Pick<VendorStay, 'start' | 'end'> | undefined {
  const start = dateIn(row.StartDate);
  // Older replies give every active member the same past EndDate.
  if (isOneOf(row.IsActiveNow, 1, '1', true)) return { start, end: null };
  const end = dateIn(row.EndDate);
  if (end !== null) return start !== null && end < start ? undefined : { start, end };
  // An open stay would keep one that has left in the index for ever.
  const mayHaveLeft = isOneOf(row.IsActiveNow, 0, '0', false) || textOf(row.EndDate) !== null;
  return mayHaveLeft || start === null ? undefined : { start, end };
}

function isOneOf(value: unknown, ...spellings: unknown[]): boolean {
  return spellings.includes(value);
}

function dateIn(value: unknown): string | null {
  const date = textOf(value)?.replace(/[T ]\d\d:.*/, '') ?? '';
  return dayFromIso(date) === undefined ? null : date;
}

/** The symbols of the history that the reply marks as delisted. */
export function delistedIn(reply: unknown, members: Member[]): string[] {
  const exchangeOfCode = exchangeFinder(members);
  return rowsOf(isRecord(reply) ? reply.HistoricalTickerComponents : undefined).flatMap((row) => {
    if (!isRecord(row) || !isOneOf(row.IsDelisted, 1, '1', true)) return [];
    const exchange = exchangeIn(row) ?? exchangeOfCode(row);
    const code = codeIn(row, exchange);
    return code && exchange ? joinSymbol(code, exchange) : [];
  });
}
