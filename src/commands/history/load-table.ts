import { timeText } from '../../market/time.js';
import { describeOptions, withCommas } from '../../runtime/text.js';
import type { Load } from '../../store/history/history-queries.js';

export const LOAD_COLUMNS = [
  'run',
  'at',
  'command',
  'inserted',
  'updated',
  'removed',
  'symbols',
  'sources',
  'options',
  'undone by',
];

export function loadCells(load: Load): string[] {
  const { id, at, command, inserted, updated, removed, symbols, symbolCount, sources, options, undoneBy } =
    load;
  const firstOf = ([first = '']: string[], count: number): string =>
    count > 1 ? `${first} and ${withCommas(count - 1)} more` : first;
  return [
    id,
    timeText(at),
    command ?? '',
    inserted,
    updated,
    removed,
    firstOf(symbols, symbolCount),
    // With --replace, the undo comes before the files.
    firstOf(
      sources.length > 1 && sources[0].startsWith('undo ') ? sources.slice(1) : sources,
      sources.length,
    ),
    describeOptions(options),
    undoneBy ?? '',
  ].map(String);
}
