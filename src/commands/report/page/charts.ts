import { BarChart, CandlestickChart, LineChart, ScatterChart } from 'echarts/charts';
import { DataZoomComponent, GridComponent, TooltipComponent } from 'echarts/components';
import { type EChartsType, init, use } from 'echarts/core';
import { CanvasRenderer } from 'echarts/renderers';
import type { ChartData } from '../../../operators/chart/chart-data.js';
import { counted } from '../../../runtime/text.js';
import { chartOption, describeAnomaly, type View } from './chart-option.js';
import type { CandlePlace } from './data.js';
import { button, el, hint, section } from './dom.js';

use([
  BarChart,
  CandlestickChart,
  LineChart,
  ScatterChart,
  DataZoomComponent,
  GridComponent,
  TooltipComponent,
  CanvasRenderer,
]);

const CANDLE_PX = 6;
const ANOMALIES_AT_FIRST = 12;

export type ShowCandle = (place: CandlePlace) => void;

/** One chart at a time, chosen by a row of buttons. */
export function chartsSection(charts: ChartData[]): { element: HTMLElement; show: ShowCandle } {
  const [plot, caption, list] = [el('div', 'plot'), hint(''), el('div', 'anomalies')];
  let drawing: EChartsType | undefined;
  const zoom = (view: View): void => drawing?.dispatchAction({ type: 'dataZoom', ...view });
  const around = ({ candles }: ChartData, candle: number): View => {
    const shown = Math.round(plot.clientWidth / CANDLE_PX);
    const startValue = Math.max(0, Math.min(candle - (shown >> 1), candles.length - shown));
    return { startValue, endValue: Math.min(startValue + shown, candles.length) - 1 };
  };

  const choose = (chart: ChartData, candle = chart.anomalies[0]?.candle ?? chart.candles.length): void => {
    tabs.forEach((tab, index) => (tab.ariaPressed = String(charts[index] === chart)));
    caption.textContent = captionOf(chart);
    whole.onclick = () => zoom({ startValue: 0, endValue: chart.candles.length - 1 });
    const buttons = chart.anomalies.map((anomaly) =>
      button(describeAnomaly(anomaly, chart), () => zoom(around(chart, anomaly.candle)), 'anomaly'),
    );
    const more = button(`Show all ${buttons.length}`, () =>
      more.replaceWith(...buttons.slice(ANOMALIES_AT_FIRST)),
    );
    list.replaceChildren(el('span', 'hint', anomaliesText(chart)), ...buttons.slice(0, ANOMALIES_AT_FIRST));
    if (buttons.length > ANOMALIES_AT_FIRST) list.append(more);
    const view = around(chart, candle);
    (drawing ??= init(plot)).setOption(chartOption(chart, view), true);
  };
  const tabs = charts.map((chart) => {
    const isShared = charts.some((other) => other !== chart && other.symbol === chart.symbol);
    return button(isShared ? `${chart.symbol} ${chart.interval}` : chart.symbol, () => choose(chart));
  });
  const whole = el('button', 'last', 'Whole history');
  // The chart can only be drawn once it is on the page and has a size.
  new ResizeObserver(() => (drawing ? drawing.resize() : choose(charts[0]))).observe(plot);
  const element = section(
    'charts',
    'Prices and volume',
    el('div', 'controls', ...tabs, whole),
    caption,
    plot,
    list,
  );
  const show: ShowCandle = ({ chart, candle }) => {
    choose(charts[chart], candle);
    element.scrollIntoView();
    // The chart takes a frame to lay out its new axis.
    requestAnimationFrame(() =>
      drawing?.dispatchAction({ type: 'showTip', seriesIndex: 0, dataIndex: candle }),
    );
  };
  return { element, show };
}

function captionOf({ name, bars, interval, summarisedTo, zone }: ChartData): string {
  const summary = summarisedTo ? `, summarised to candles of ${summarisedTo}` : '';
  return [
    name,
    `${counted(bars, 'bar')} of ${interval}${summary}`,
    zone ? `times in ${zone}` : "the exchange's dates",
    'scroll to zoom, drag to move',
  ]
    .filter(Boolean)
    .join(' · ');
}

function anomaliesText({ anomalies, anomalyCount }: ChartData): string {
  if (anomalyCount === 0) return 'The robust method finds no anomaly.';
  const count = counted(anomalyCount, 'anomaly', 'anomalies');
  const some = anomalyCount > anomalies.length ? `The ${anomalies.length} largest of ` : '';
  return `${some}${count} by the robust method:`;
}
