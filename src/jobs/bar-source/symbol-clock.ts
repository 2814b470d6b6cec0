import type { TradingClock } from '../../analysis/resample.js';
import type { ReadingOptions } from '../../formats/layout.js';
import { findExchange } from '../../market/calendar/exchanges.js';
import { exchangeOf } from '../../market/symbols.js';
import { Zone } from '../../market/zone.js';

/** The zone and the open of a symbol's exchange; failing that --tz or UTC, and midnight. */
export function clockOfSymbol(
  symbol: string,
  { tz, exchange }: ReadingOptions,
): TradingClock & { isKnown: boolean } {
  const known = findExchange(exchangeOf(symbol) ?? exchange);
  return { zone: known?.zone ?? Zone.named(tz ?? 'UTC'), opensAt: known?.opensAt ?? 0, isKnown: !!known };
}
