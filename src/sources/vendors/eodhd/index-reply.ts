import { type IndexSnapshot, type Member, typeOn } from '../../../market/indices.js';
import { isUsableSymbol, joinSymbol } from '../../../market/symbols.js';
import { DataError } from '../../../runtime/errors.js';
import { counted, quoted } from '../../../runtime/text.js';
import { isRecord, numberOf, rowsOf, textOf } from '../../feeds/json-values.js';

/** Elsewhere in the API, `Exchange` names the venue; the suffix of all these is US. */
const US_VENUE = /^(NASDAQ|NYSE( ARCA| MKT)?|AMEX|BATS)$/;

/** Reads /fundamentals/CODE.INDX. Throws a DataError for a reply that cannot stand for the index's members. */
export function parseIndexReply(symbol: string, reply: unknown): IndexSnapshot & { warnings: string[] } {
  const sections = isRecord(reply) ? reply : {};
  const general = isRecord(sections.General) ? sections.General : {};
  const type = textOf(general.Type);
  if (type && type.toUpperCase() !== 'INDEX') {
    throw new DataError(
      `EODHD lists this as ${quoted(type)}, not as an index. Name an index, such as GSPC.INDX.`,
    );
  }
  const rows = rowsOf(sections.Components);
  if (rows.length === 0) {
    const said = textOf(sections.error ?? sections.message ?? reply);
    throw new DataError(
      `EODHD's reply lists no members${said ? ` (${quoted(said)})` : ''}, so nothing was changed. ` +
        'EODHD has members for only some indices; if this one had them before, try again later.',
    );
  }
  const { members, unusableCodes, repeated } = readComponents(rows);
  if (unusableCodes.length > rows.length / 2) {
    throw new DataError(
      `${unusableCodes.length} of ${counted(rows.length, 'component')} in EODHD's reply lack a usable Code ` +
        'or Exchange, so nothing was changed. Try again later.',
    );
  }
  const warnings = [];
  const ownCode = textOf(general.Code);
  if (ownCode && !`${symbol}.`.toUpperCase().startsWith(`${ownCode.toUpperCase()}.`)) {
    warnings.push(`EODHD's reply calls this index ${quoted(ownCode)}. Check that it is the one you meant.`);
  }
  if (unusableCodes.length > 0) {
    const code = unusableCodes.find((code) => code !== null);
    const example = code ? `, such as ${quoted(code)}` : '';
    warnings.push(
      `Left out ${counted(unusableCodes.length, 'component')} with no usable Code or Exchange${example}.`,
    );
  }
  if (repeated.length > 0) {
    warnings.push(`Merged ${counted(repeated.length, 'repeated component')}, such as ${repeated[0]}.`);
  }
  const index = { symbol, name: textOf(general.Name), type: 'INDEX' as const, sector: null, industry: null };
  return { index, members, unusableCodes, warnings };
}

function readComponents(rows: unknown[]): Omit<IndexSnapshot, 'index'> & { repeated: string[] } {
  const members = new Map<string, Member>();
  const unusableCodes: (string | null)[] = [];
  const repeated: string[] = [];
  for (const value of rows) {
    const row = isRecord(value) ? value : {};
    const exchange = exchangeIn(row);
    const code = codeIn(row, exchange);
    if (!code || !exchange || !isUsableSymbol(joinSymbol(code, exchange))) {
      unusableCodes.push(code);
      continue;
    }
    const symbol = joinSymbol(code, exchange);
    const earlier = members.get(symbol);
    if (earlier) repeated.push(symbol);
    members.set(symbol, {
      symbol,
      type: typeOn(exchange),
      name: earlier?.name ?? textOf(row.Name),
      sector: earlier?.sector ?? textOf(row.Sector),
      industry: earlier?.industry ?? textOf(row.Industry),
      weight: earlier?.weight ?? numberOf(row.Weight),
    });
  }
  return { members: [...members.values()], unusableCodes, repeated };
}

export function exchangeIn(row: Record<string, unknown>): string | null {
  const exchange = textOf(row.Exchange)?.toUpperCase() ?? '';
  if (US_VENUE.test(exchange)) return 'US';
  return /^[A-Z0-9]+$/.test(exchange) ? exchange : null;
}

export function codeIn({ Code }: Record<string, unknown>, exchange: string | null): string | null {
  // Not textOf: NA is the code of the National Bank of Canada.
  const text = typeof Code === 'string' || Number.isSafeInteger(Code) ? String(Code).trim() : '';
  const code = exchange && text.endsWith(`.${exchange}`) ? text.slice(0, -exchange.length - 1) : text;
  const isUnknown = /^(N\/A|null)$/.test(code) || (code === 'NA' && !exchange);
  return !isUnknown && isUsableSymbol(code) && /[\p{L}\p{N}]/u.test(code) ? code : null;
}
