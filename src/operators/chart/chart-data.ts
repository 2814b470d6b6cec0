export interface ChartAnomaly {
  /** The index of the candle that holds it. */
  candle: number;
  /** On the exchange's clock. */
  wall: number;
  type: string;
  pricePct: number;
  volumePct: number;
}

/** The time on the exchange's clock in minutes since 1970, and the values. */
export type Candle = [minute: number, open: number, high: number, low: number, close: number, volume: number];

export interface ChartData {
  symbol: string;
  name?: string;
  /** Of the bars. */
  interval: string;
  bars: number;
  /** What one candle stands for, if the bars are summarised. */
  summarisedTo?: string;
  /** Missing for daily bars. */
  zone?: string;
  hasClock: boolean;
  /** An unknown volume is NaN, which reaches the page as null. */
  candles: Candle[];
  /** The largest ones, largest first. */
  anomalies: ChartAnomaly[];
  anomalyCount: number;
}
