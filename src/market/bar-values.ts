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
  /** Many sources lack it, so a bar without it contradicts no bar that has it. */
  isExtra: boolean;
  isDailyOnly: boolean;
  /** What a longer bar takes from the bars within it. */
  resample: 'first' | 'highest' | 'lowest' | 'last' | 'sum';
  /** What splits and dividends do to it: a price falls with both, and shares rise with splits. */
  adjust: 'as-price' | 'as-shares' | 'never';
  /** What a bar in which nothing traded has for it, given the bar before. */
  fill: 'last-close' | 'zero' | 'unchanged';
}

const TRADED_PRICE = {
  unit: 'price',
  isRequired: true,
  isExtra: false,
  isDailyOnly: false,
  adjust: 'as-price',
  fill: 'last-close',
} as const;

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
    isExtra: false,
    isDailyOnly: false,
    resample: 'sum',
    adjust: 'as-shares',
    fill: 'zero',
  },
  adjustedClose: {
    column: 'adjusted_close',
    label: 'adjusted close',
    slot: Row.ADJUSTED_CLOSE,
    unit: 'price',
    isRequired: false,
    isExtra: true,
    isDailyOnly: true,
    resample: 'last',
    adjust: 'never',
    fill: 'unchanged',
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

export const INTRADAY_VALUES = valuesWhere(({ isDailyOnly }) => !isDailyOnly);

export function columnOf(name: BarValue): string {
  return VALUE_FACTS[name].column;
}

export function isBarValue(name: string): name is BarValue {
  return Object.hasOwn(VALUE_FACTS, name);
}

/** Whether two versions of a bar's value contradict each other. NaN is a missing value. */
export function contradicts(name: BarValue, one: number, other: number): boolean {
  if (one === other) return false;
  const missing = Number(Number.isNaN(one)) + Number(Number.isNaN(other));
  return missing === 0 || (missing === 1 && !VALUE_FACTS[name].isExtra);
}
