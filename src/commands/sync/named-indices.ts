import { indexSymbol } from '../../market/indices.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { quoted } from '../../runtime/text.js';
import type { CallLimits } from '../../sources/feeds/settings.js';
import { readIndexList } from '../../sources/index-lists/index-list.js';

export interface IndexOptions {
  /** Symbols. */
  index?: string[];
  /** Files and URLs that list symbols. */
  indices?: string[];
}

/** The distinct indices that the options name, in order; undefined if neither option is given. */
export async function namedIndices(
  run: Run,
  { index = [], indices = [] }: IndexOptions,
  { timeoutMs, retries }: CallLimits,
): Promise<string[] | undefined> {
  if (index.length === 0 && indices.length === 0) return undefined;
  const symbols = new Set(index.flatMap((value) => value.split(',')).map(typedSymbol));
  for (const source of indices) {
    const list = await readIndexList(source, { timeoutMs, retries, signal: run.signal });
    for (const symbol of list.symbols) symbols.add(symbol);
    for (const warning of list.warnings) run.warn({ source, ...warning });
    for (const error of list.errors) run.fail({ source, ...error });
  }
  return [...symbols];
}

function typedSymbol(text: string): string {
  const symbol = /\.(csv|tsv|txt|xlsx?)$/i.test(text) ? undefined : indexSymbol(text);
  if (symbol) return symbol;
  throw new UsageError(
    `--index ${quoted(text)} is not a symbol such as GSPC.INDX. For a file or a link, use --indices.`,
  );
}
