import { UsageError } from '../runtime/errors.js';
import { quoted } from '../runtime/text.js';
import { exchangeOf, joinSymbol, withExchange } from './symbols.js';

/** What a vendor gives is stored under the symbol asked for, so that must have our one spelling: brk.b.us is BRK-B.US. */
export function fullSymbol(typed: string, exchange: string | undefined): string {
  const symbol = withExchange(typed.toUpperCase(), exchange);
  const suffix = exchangeOf(symbol);
  if (!suffix)
    throw new UsageError(
      `--symbol ${quoted(typed)} names no exchange. Write it like AAPL.US, or add --exchange US.`,
    );
  // The earlier holder of a ticker is spelled in lower case, as in APC_old.
  const code = symbol.slice(0, -suffix.length - 1).replace(/_OLD(\d*)$/, '_old$1');
  return joinSymbol(code, suffix);
}
