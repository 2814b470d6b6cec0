// What each release is given to store. Every recording depends on these values, so they may only be added to.
import { anomaliesOperator } from '../../src/operators/anomalies/anomalies.js';
import { Results } from '../../src/operators/results.js';
import { windowsOperator } from '../../src/operators/windows/windows.js';
import { newStage } from '../../src/pipeline/stream/new-stage.js';
import { MessageDecoder } from '../../src/sources/kafka/message-decoder.js';
import { messageOf } from '../pipeline/stream/support.js';

export const BAR_FILE = 'KEPT__EQ__NSE__NSE__MINUTE.csv';
const START = Date.UTC(2024, 2, 4, 3, 45);
const priceAt = (step) => 100 + ((step * 7) % 5);
const volumeAt = (step) => 10 + ((step * 11) % 13);
const timeAt = (seconds) => new Date(START + seconds * 1000).toISOString();

/** Its fourth row has no volume. */
export function barFile(rows) {
  const lineOf = (_, row) =>
    `${timeAt(row * 60)},100,105,99,${priceAt(row)},${row === 3 ? '' : volumeAt(row)}\n`;
  return `timestamp,open,high,low,close,volume\n${Array.from({ length: rows }, lineOf).join('')}`;
}
export const RECORDED_ROWS = 24;

const STREAMS = {
  anomalies: {
    operator: (run) => anomaliesOperator(run, {}, {}),
    record: (step) => {
      const values = { open: 100, high: 105, low: 99, close: priceAt(step), volume: volumeAt(step) };
      return { stock_ticker: 'KEPT', timestamp: timeAt(step * 60), ...values };
    },
  },
  windows: {
    operator: (run) => windowsOperator(run, {}, { window: 60_000 }),
    record: (step) => ({
      symbol: 'KEPT',
      price: priceAt(step),
      volume: volumeAt(step),
      ts: timeAt(step * 14),
    }),
  },
};
export const STREAM_NAMES = Object.keys(STREAMS);
export const RECORDED_MESSAGES = 30;

/** Takes a stream's messages from one offset to another, and gives its results and the state to save. */
export function runStream(name, { from = 0, to, state }, flush = {}) {
  const operator = STREAMS[name].operator({ summary: {} });
  const [stage, results] = [newStage(operator.stream, {}, state), new Results()];
  const decoder = new MessageDecoder(operator.kind, {});
  for (let offset = from; offset < to; offset++) {
    const row = new Float64Array(8);
    const message = messageOf(offset, 'KEPT', JSON.stringify(STREAMS[name].record(offset)));
    stage.add(decoder.decode(message, row, 0, Date.now()), row, 0, 0);
  }
  stage.release(flush, results);
  return { rule: operator.rule, batch: results.rowsOf(0), state: stage.save() };
}
