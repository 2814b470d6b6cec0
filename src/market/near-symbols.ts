import { distance } from 'fastest-levenshtein';
import { EXCHANGE_NAMES, findExchange } from './exchanges.js';
import { exchangeOf, joinSymbol } from './symbols.js';

const MOST_SUGGESTIONS = 3;

/** A question that names the known symbols which this one may be a misspelling of, after a space; or nothing. */
export function didYouMean(symbol: string, known: readonly string[]): string {
  if (known.includes(symbol)) return '';
  const spellings = spellingsOf(symbol);
  const mostEdits = Math.min(...spellings.map(({ length }) => length)) > 4 ? 2 : 1;
  const scored = known.map((each) => {
    const theirs = spellingsOf(each);
    // Another exchange counts for less than another letter, and another letter case for nothing.
    const costs = spellings.flatMap((ours, one) =>
      theirs.map((other, two) => edits(ours, other) + (one + two) / 4),
    );
    return { each, cost: Math.min(...costs) };
  });
  const least = scored.reduce((low, { cost }) => Math.min(low, cost), mostEdits + 0.5);
  const nearest = scored.filter(({ cost }) => cost === least).slice(0, MOST_SUGGESTIONS);
  return nearest.length > 0 ? ` Did you mean ${nearest.map(({ each }) => each).join(' or ')}?` : '';
}

/** Two letters that changed places are one slip. */
function edits(one: string, other: string): number {
  const count = distance(one, other);
  return count === 2 && [...one].sort().join('') === [...other].sort().join('') ? 1 : count;
}

/** With and without what follows the last dot. Vendors differ over the mark before a share class. */
function spellingsOf(symbol: string): string[] {
  return [symbol, symbol.replace(/\.[^.]*$/, '')].map((text) => text.toUpperCase().replace(/[./_]/g, '-'));
}

/** What a symbol that lacks capitals or an exchange may be stored as already. */
export function fullSpellings(symbol: string): string[] {
  const upper = symbol.toUpperCase();
  const withExchanges = findExchange(exchangeOf(upper))
    ? []
    : EXCHANGE_NAMES.map((name) => joinSymbol(upper, name));
  return [upper, ...withExchanges].filter((spelling) => spelling !== symbol);
}
