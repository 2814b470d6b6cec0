import { findExchange } from './exchanges.js';
import { exchangeOf } from './symbols.js';
import { Zone } from './zone.js';

/** The zone and the open of a symbol's exchange; failing that --tz or UTC, and midnight. */
export function clockOfSymbol(
  symbol: string,
  { tz, zones, exchange }: ClockOptions,
): TradingClock & { isKnown: boolean } {
  const known = findExchange(exchangeOf(symbol) ?? exchange);
  return {
    zone: known?.zone ?? Zone.named(tz ?? zones?.get(symbol) ?? 'UTC'),
    opensAt: known?.opensAt ?? 0,
    isKnown: !!known,
  };
}

export interface TradingClock {
  zone: Zone;
  /** The open, in milliseconds after local midnight. */
  opensAt: number;
}

/** What the user says of symbols that name no known exchange. */
export interface ClockOptions {
  tz?: string;
  exchange?: string;
  /** By symbol, the zone that an options file gives. Known once the files have been read. */
  zones?: Map<string, string>;
}
