export const METHODS = ['threshold', 'robust'] as const;
export const TYPE_FILTERS = ['any', 'price', 'volume', 'both'] as const;

/** The previous `bars` bars, or the bars from `ms` before a bar up to it. */
export type AnomalyWindow = { bars: number } | { ms: number };

/** Plain data. The names are those of the command's options. */
export interface AnomalyRule {
  method: (typeof METHODS)[number];
  pricePct: number;
  volumePct: number;
  window: AnomalyWindow;
  /** For the robust method: how many deviations make an anomaly. */
  score: number;
  /** `price` and `volume` each include Price+Volume. */
  type: (typeof TYPE_FILTERS)[number];
}

const DEFAULTS = {
  threshold: { pricePct: 0.5, volumePct: 2, window: { bars: 10 } },
  robust: { pricePct: 0.5, volumePct: 1900, window: { bars: 100 } },
};

/** Fills in the defaults. */
export function anomalyRule(given: Partial<AnomalyRule> = {}): AnomalyRule {
  const { method = 'threshold', score = 10, type = 'any' } = given;
  const defaults = DEFAULTS[method];
  const { pricePct = defaults.pricePct, volumePct = defaults.volumePct, window = defaults.window } = given;
  return { method, pricePct, volumePct, window, score, type };
}

/** Tells rules apart. It is stored with results and checkpoints, so its spelling must never change. */
export function ruleName({ method, pricePct, volumePct, window, score, type }: AnomalyRule): string {
  return [
    method,
    `price-pct=${pricePct}`,
    `volume-pct=${volumePct}`,
    `window=${'bars' in window ? window.bars : `${window.ms / 1000}s`}`,
    ...(method === 'robust' ? [`score=${score}`] : []),
    ...(type === 'any' ? [] : [`type=${type}`]),
  ].join(' ');
}
