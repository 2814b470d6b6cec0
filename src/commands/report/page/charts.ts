import { BarChart, CandlestickChart, LineChart, ScatterChart } from 'echarts/charts';
import { DataZoomComponent, GridComponent, TooltipComponent } from 'echarts/components';
import { type EChartsType, init, use } from 'echarts/core';
import { CanvasRenderer } from 'echarts/renderers';
import type { ChartData } from '../../../operators/chart/chart-data.js';
import { counted } from '../../../runtime/text.js';
import { chartOption, describeAnomaly, type View } from './chart-option.js';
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

/** One chart at a time, chosen by a row of buttons. */
export function chartsSection(charts: ChartData[]): HTMLElement {
  const [plot, caption, list] = [el('div', 'plot'), hint(''), el('div', 'anomalies')];
  let drawing: EChartsType | undefined;
  const zoom = (view: View): void => drawing?.dispatchAction({ type: 'dataZoom', ...view });
  const around = ({ candles }: ChartData, candle: number): View => {
    const shown = Math.round(plot.clientWidth / CANDLE_PX);
    const startValue = Math.max(0, Math.min(candle - (shown >> 1), candles.length - shown));
    return { startValue, endValue: Math.min(startValue + shown, candles.length) - 1 };
  };

  const choose = (chart: ChartData): void => {
    tabs.forEach((tab, index) => (tab.ariaPressed = String(charts[index] === chart)));
    caption.textContent = captionOf(chart);
    whole.onclick = () => zoom({ startValue: 0, endValue: chart.candles.length - 1 });
    list.replaceChildren(
      el('span', 'hint', anomaliesText(chart)),
      ...chart.anomalies.map((anomaly) =>
        button(describeAnomaly(anomaly, chart), () => zoom(around(chart, anomaly.candle)), 'anomaly'),
      ),
    );
    const view = around(chart, chart.anomalies[0]?.candle ?? chart.candles.length);
    (drawing ??= init(plot)).setOption(chartOption(chart, view), true);
  };
  const tabs = charts.map((chart) => {
    const isShared = charts.some((other) => other !== chart && other.symbol === chart.symbol);
    return button(isShared ? `${chart.symbol} ${chart.interval}` : chart.symbol, () => choose(chart));
  });
  const whole = el('button', 'last', 'Whole history');
  // The chart can only be drawn once it is on the page and has a size.
  new ResizeObserver(() => (drawing ? drawing.resize() : choose(charts[0]))).observe(plot);
  return section('charts', 'Prices and volume', el('div', 'controls', ...tabs, whole), caption, plot, list);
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
