import * as arrow from 'apache-arrow';
import * as parquet from 'parquet-wasm';
import { codedTextOf, type ColumnBatch, type ColumnSpec, numbersOf } from '../../market/columns.js';
import { DAY_MS } from '../../market/time.js';

const WORD = 2 ** 32;
const WRITE_BATCH_ROWS = 16_384;

/** A whole Parquet file that holds the batch as one row group. */
export function encodeParquet(specs: readonly ColumnSpec[], batch: ColumnBatch): Uint8Array {
  const children = specs.map((spec) => arrowData(spec, batch));
  const fields = specs.map(({ name }, column) => new arrow.Field(name, children[column].type, true));
  const rows = arrow.makeData({
    type: new arrow.Struct(fields),
    length: batch.length,
    nullCount: 0,
    children,
  });
  const table = new arrow.Table(new arrow.RecordBatch(new arrow.Schema(fields), rows));
  let properties = new parquet.WriterPropertiesBuilder()
    .setCompression(parquet.Compression.SNAPPY)
    .setStatisticsEnabled(parquet.EnabledStatistics.Chunk)
    .setWriteBatchSize(WRITE_BATCH_ROWS)
    .setDictionaryEnabled(false);
  for (const { name, type } of specs) {
    if (type === 'text') properties = properties.setColumnDictionaryEnabled(name, true);
    // Readers skip row groups by symbol and time; the range of a price is not worth finding.
    if (type === 'double')
      properties = properties.setColumnStatisticsEnabled(name, parquet.EnabledStatistics.None);
  }
  // writeParquet frees both of its arguments.
  return parquet.writeParquet(
    parquet.Table.fromIPCStream(arrow.tableToIPC(table, 'stream')),
    properties.build(),
  );
}

function arrowData({ name, type }: ColumnSpec, batch: ColumnBatch): arrow.Data {
  const { length } = batch;
  if (type === 'text') {
    const { values, codes } = codedTextOf(batch, name);
    return arrow.makeData({
      type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()),
      length,
      nullCount: 0,
      data: new Int32Array(codes),
      dictionary: arrow.vectorFromArray(values, new arrow.Utf8()),
    });
  }
  const numbers = numbersOf(batch, name);
  const shape = { length, ...validityOf(numbers) };
  switch (type) {
    case 'double':
      return arrow.makeData({ ...shape, type: new arrow.Float64(), data: numbers });
    case 'integer':
      return arrow.makeData({ ...shape, type: new arrow.Int64(), data: toInt64(numbers) });
    case 'instant':
      return arrow.makeData({
        ...shape,
        type: new arrow.TimestampMillisecond('UTC'),
        data: toInt64(numbers),
      });
    case 'day':
      return arrow.makeData({
        ...shape,
        type: new arrow.DateDay(),
        data: new Int32Array(numbers.map((ms) => Math.floor(ms / DAY_MS))),
      });
  }
}

function validityOf(numbers: Float64Array): { nullCount: number; nullBitmap: Uint8Array } {
  const nullBitmap = new Uint8Array(Math.ceil(numbers.length / 8)).fill(0xff);
  let nullCount = 0;
  for (let row = 0; row < numbers.length; row++) {
    if (!Number.isNaN(numbers[row])) continue;
    nullBitmap[row >> 3] &= ~(1 << (row & 7));
    nullCount++;
  }
  return { nullCount, nullBitmap };
}

/** By halves, because making a BigInt for each row is slow. */
function toInt64(numbers: Float64Array): BigInt64Array {
  const halves = new Int32Array(numbers.length * 2);
  for (let row = 0; row < numbers.length; row++) {
    const whole = Math.floor(numbers[row]);
    const high = Math.floor(whole / WORD);
    halves[row * 2] = whole - high * WORD;
    halves[row * 2 + 1] = high;
  }
  return new BigInt64Array(halves.buffer);
}
