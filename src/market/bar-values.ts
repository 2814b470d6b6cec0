// The values of a bar, each declared once. Whatever treats the values alike reads this table.
import * as Row from './rows.js';

export interface ValueFacts {
  /** Its name in tables, exports and --json. */
  column: string;
  /** Its name in a sentence. */
  label: string;
  /** Its place in a parsed row. */
  slot: number;
  unit: 'price' | 'shares';
  /** A row without it is no bar. */
  isRequired: boolean;
  isDailyOnly: boolean;
  /** What a longer bar takes from the bars within it. */
  resample: 'first' | 'highest' | 'lowest' | 'last' | 'sum';
  /** What splits and dividends do to it: a price falls with both, and shares rise with splits. */
  adjust: 'as-price' | 'as-shares' | 'never';
}

const TRADED_PRICE = { unit: 'price', isRequired: true, isDailyOnly: false, adjust: 'as-price' } as const;

export const VALUE_FACTS = {
  open: { ...TRADED_PRICE, column: 'open', label: 'open', slot: Row.OPEN, resample: 'first' },
  high: { ...TRADED_PRICE, column: 'high', label: 'high', slot: Row.HIGH, resample: 'highest' },
  low: { ...TRADED_PRICE, column: 'low', label: 'low', slot: Row.LOW, resample: 'lowest' },
  close: { ...TRADED_PRICE, column: 'close', label: 'close', slot: Row.CLOSE, resample: 'last' },
  volume: {
    column: 'volume',
    label: 'volume',
    slot: Row.VOLUME,
    unit: 'shares',
    isRequired: false,
    isDailyOnly: false,
    resample: 'sum',
    adjust: 'as-shares',
  },
  adjustedClose: {
    column: 'adjusted_close',
    label: 'adjusted close',
    slot: Row.ADJUSTED_CLOSE,
    unit: 'price',
    isRequired: false,
    isDailyOnly: true,
    resample: 'last',
    adjust: 'never',
  },
} as const satisfies Record<string, ValueFacts>;

export type BarValue = keyof typeof VALUE_FACTS;

/** In the order of the tables' columns, and of the history's packed events. */
export const BAR_VALUES = Object.keys(VALUE_FACTS) as readonly BarValue[];

export function valuesWhere(test: (facts: ValueFacts) => boolean): BarValue[] {
  return BAR_VALUES.filter((name) => test(VALUE_FACTS[name]));
}

/** The open, high, low and close. */
export const TRADED_PRICES = valuesWhere(({ isRequired }) => isRequired);
