import type { TypedBatch } from '../containers/typed-batch.js';
import { toUtf8 } from '../encoding.js';
import type { Cell, Layout } from '../layout.js';
import { CellDecoder } from '../parse/cell-decoder.js';
import { JsonArraySplitter } from '../parse/json-array.js';
import { decodeJsonRow } from '../parse/json-record.js';
import { LineParser, type LineParserOptions } from '../parse/line-parser.js';
import { BlockWriter } from './block-writer.js';
import { noOrderEvidence } from './price-order.js';
import type { Part } from './readings.js';
import type { Spool } from './spool.js';

type TextFacts = Partial<Pick<Part, 'lines' | 'slowRows' | 'endedInQuote' | 'unfinishedBytes'>>;

/** Parses text in a known layout into the spool. */
export function parseText(
  chunks: AsyncIterable<Buffer>,
  layout: Layout,
  spool: Spool,
  options: LineParserOptions,
): Promise<Part> {
  const text = toUtf8(chunks, layout.encoding);
  return parsePart(layout, spool, async (decoder) => {
    if (layout.syntax.format === 'json') {
      const splitter = new JsonArraySplitter((element, line) => decodeJsonRow(decoder, element, line));
      for await (const chunk of text) splitter.push(chunk);
      splitter.end();
      return {};
    }
    const parser = new LineParser(decoder, options);
    for await (const chunk of text) parser.push(chunk);
    parser.end();
    const { line, slowRows, endedInQuote, unfinishedBytes } = parser;
    return { lines: line - 1, slowRows, endedInQuote, unfinishedBytes };
  });
}

/** A Parquet or Arrow row's "line" is its number, from 1. */
export function parseBatches(
  batches: AsyncIterable<TypedBatch>,
  layout: Layout,
  spool: Spool,
): Promise<Part> {
  const shown = (cell: Cell): Cell =>
    typeof cell === 'object' && cell ? new Date(cell.wall - (cell.offset || 0)).toJSON() : cell;
  return parsePart(layout, spool, async (decoder) => {
    let line = 0;
    for await (const batch of batches) {
      for (let index = 0; index < batch.length; index++) {
        const cells = batch.row(index);
        decoder.decodeOrReject(cells, ++line, () => cells.map(shown).join(','));
      }
    }
    return {};
  });
}

async function parsePart(
  layout: Layout,
  spool: Spool,
  parse: (decoder: CellDecoder) => Promise<TextFacts>,
): Promise<Part> {
  const writer = new BlockWriter(spool, layout.kind === 'bars', layout.priceOrder && noOrderEvidence());
  const decoder = new CellDecoder(layout, writer);
  const text = { lines: 0, slowRows: 0, endedInQuote: false, unfinishedBytes: 0, ...(await parse(decoder)) };
  decoder.table.end();
  writer.flushRejects();
  const { blocks, rejected, steps, steadySteps, clashes, direction, lastRow } = writer;
  const written = { blocks, rejected, steps, steadySteps, clashes, direction, lastRow };
  const { repeated, evidence } = decoder.table;
  return {
    ...text,
    ...written,
    repeated,
    evidence,
    dates: decoder.times.evidence,
    order: writer.order,
    emptyVolumes: decoder.emptyVolumes,
  };
}
