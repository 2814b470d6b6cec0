import type {
  BarSeriesOption,
  CandlestickSeriesOption,
  LineSeriesOption,
  ScatterSeriesOption,
} from 'echarts/charts';
import type {
  DataZoomComponentOption,
  GridComponentOption,
  TooltipComponentOption,
} from 'echarts/components';
import type { ComposeOption } from 'echarts/core';
import type { ChartAnomaly, ChartData } from '../../../operators/chart/chart-data.js';
import { MINUTE_MS } from '../../../runtime/durations.js';
import { el } from './dom.js';

type Option = ComposeOption<
  | BarSeriesOption
  | CandlestickSeriesOption
  | LineSeriesOption
  | ScatterSeriesOption
  | DataZoomComponentOption
  | GridComponentOption
  | TooltipComponentOption
>;

/** The first and last candles shown, by index. */
export interface View {
  startValue: number;
  endValue: number;
}

const [UP, DOWN, ANOMALY, VOLUME, MUTED, LINE] = [
  '#2a8f76',
  '#d0555c',
  '#6b3fd4',
  '#9aa7b8',
  '#5f6b7a',
  '#e9ecf0',
];
const EXACT = new Intl.NumberFormat('en', { maximumSignificantDigits: 12 });
const SHORT = new Intl.NumberFormat('en', { notation: 'compact' });

function wallText(wall: number, hasClock: boolean): string {
  return new Date(wall)
    .toISOString()
    .slice(0, hasClock ? 16 : 10)
    .replace('T', ' ');
}

export function describeAnomaly({ wall, type, pricePct, volumePct }: ChartAnomaly, chart: ChartData): string {
  const parts = [
    type !== 'Volume' && `price ${pricePct > 0 ? '+' : ''}${pricePct.toFixed(1)}%`,
    type !== 'Price' && `volume ×${SHORT.format(1 + volumePct / 100)}`,
  ];
  return `${wallText(wall, chart.zone !== undefined)}: ${parts.filter(Boolean).join(', ')}`;
}

/** Candles stand on an axis of categories, not of time, which is what leaves out nights and weekends. */
export function chartOption(chart: ChartData, view: View): Option {
  const { candles, anomalies, hasClock } = chart;
  const times = candles.map(([minute]) => wallText(minute * MINUTE_MS, hasClock));
  const axisLabel = { color: MUTED, fontSize: 11, hideOverlap: true };
  const time = { type: 'category', data: times, axisLine: { lineStyle: { color: VOLUME } } } as const;
  const value = { position: 'right', splitLine: { lineStyle: { color: LINE } } } as const;
  const sides = { left: 8, right: 60, outerBoundsMode: 'none' } as const;
  const marks = (unlike: string, column: number, axis: number): ScatterSeriesOption => ({
    type: 'scatter',
    xAxisIndex: axis,
    yAxisIndex: axis,
    symbol: 'triangle',
    symbolRotate: 180,
    symbolSize: 11,
    symbolOffset: [0, -9],
    itemStyle: { color: ANOMALY, opacity: 1 },
    data: anomalies
      .filter(({ type }) => type !== unlike)
      .map(({ candle }) => [candle, candles[candle][column] ?? 0]),
  });
  return {
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    grid: [
      { ...sides, top: 20, bottom: 168 },
      { ...sides, height: 66, bottom: 76 },
    ],
    xAxis: [
      { ...time, axisLabel: { show: false } },
      {
        ...time,
        gridIndex: 1,
        axisLabel: {
          ...axisLabel,
          alignMinLabel: 'left',
          padding: [0, 18],
          lineHeight: 14,
          formatter: (text: string) => text.replace(' ', '\n'),
        },
      },
    ],
    yAxis: [
      { ...value, scale: true, axisLabel },
      {
        ...value,
        gridIndex: 1,
        splitNumber: 2,
        axisLabel: { ...axisLabel, formatter: (volume: number) => SHORT.format(volume) },
      },
    ],
    axisPointer: { link: [{ xAxisIndex: 'all' }] },
    tooltip: {
      trigger: 'axis',
      confine: true,
      // An element, because ECharts would take a string for HTML.
      formatter: (hovered) =>
        tooltipOf(
          chart,
          times,
          [hovered].flat().find(({ seriesType }) => seriesType !== 'scatter')?.dataIndex,
        ),
    },
    dataZoom: [
      { type: 'inside', xAxisIndex: [0, 1], minValueSpan: 10, ...view },
      {
        type: 'slider',
        xAxisIndex: [0, 1],
        left: 8,
        right: 60,
        bottom: 8,
        height: 26,
        showDetail: false,
        brushSelect: false,
        ...view,
      },
    ],
    series: [
      {
        type: 'candlestick',
        data: candles.map(([, open, high, low, close]) => [open, close, low, high]),
        itemStyle: { color: UP, borderColor: UP, color0: DOWN, borderColor0: DOWN },
        barMaxWidth: 18,
        progressive: 0,
      },
      {
        type: 'bar',
        xAxisIndex: 1,
        yAxisIndex: 1,
        data: candles.map((candle) => candle[5]),
        itemStyle: { color: VOLUME },
        barMaxWidth: 18,
        large: true,
        progressive: 0,
      },
      // Zoomed out, a candle without a range has no height. The line of closes shows where it is.
      {
        type: 'line',
        data: candles.map((candle) => candle[4]),
        symbol: 'none',
        z: 1,
        lineStyle: { color: VOLUME, width: 0.6 },
        emphasis: { disabled: true },
      },
      marks('Volume', 2, 0),
      marks('Price', 5, 1),
    ],
  };
}

function tooltipOf(chart: ChartData, times: string[], index: number | undefined): HTMLElement {
  if (index === undefined) return el('div');
  const [, ...values] = chart.candles[index];
  const lines = ['Open', 'High', 'Low', 'Close', 'Volume'].map((name, nth) =>
    el(
      'div',
      'pair',
      name,
      el('b', '', Number.isFinite(values[nth]) ? EXACT.format(values[nth]) : 'unknown'),
    ),
  );
  const anomalies = chart.anomalies
    .filter(({ candle }) => candle === index)
    .slice(0, 5)
    .map((anomaly) => el('div', 'anomaly', describeAnomaly(anomaly, chart)));
  const when = el('div', 'hint', `${times[index]} ${chart.zone ?? ''}`);
  return el('div', 'candle-tip', el('strong', '', chart.symbol), when, ...lines, ...anomalies);
}
