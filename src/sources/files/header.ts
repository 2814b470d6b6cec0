import { TRADED_PRICES } from '../../market/bar-values.js';
import type { RecordKind } from '../../market/rows.js';
import { entryOf } from '../../runtime/lists.js';
import { type Column, type Role } from './layout.js';
import {
  DECORATION,
  FILLER_PARTS,
  OTHER_COUNT_WORDS,
  OTHER_TIME_WORDS,
  OTHER_VOLUME_WORDS,
  SYMBOL_PARTS,
  VOCABULARY,
  VOLUME_PARTS,
} from './vocabulary.js';

/** What a column's name suggests. Of several names for one role, the lowest rank wins. */
export interface NameMatch {
  role: Role;
  rank: number;
  /** What else the name says: AAPL in "AAPL_Close", Bid in "Bid Open". */
  qualifier?: string;
  /** Counts only beside prices with the same qualifier: "Volume MA" is an indicator, unless MA is a ticker. */
  needsGroup?: boolean;
  /** Only words within the name are known. */
  isByParts?: boolean;
}

const DECORATED = 1000;
const QUALIFIED = 2000;
const BY_PARTS = 3000;
const MOST_REMEMBERED = 10_000;
const UNITS = /^(USD|EUR|GBP|GBX|INR|JPY|CHF|CAD|AUD|CNY|NA|N\/A|NULL|NAN)$/;

function wordsOf(name: string): string[] {
  const spaced = name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replaceAll('ı', 'i')
    .replace(/đ/gi, 'd');
  return (
    spaced
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  );
}

/** A name without case, accents, spaces and punctuation. */
export function nameKey(name: string = ''): string {
  return wordsOf(name).join('');
}

export function wordSet(list: string): Set<string> {
  return new Set(list.split(/\s+/).map(nameKey));
}

const [decoration, otherTime, otherVolume] = [DECORATION, OTHER_TIME_WORDS, OTHER_VOLUME_WORDS].map(wordSet);
const [symbolParts, volumeParts, fillers, otherCount] = [
  SYMBOL_PARTS,
  VOLUME_PARTS,
  FILLER_PARTS,
  OTHER_COUNT_WORDS,
].map(wordSet);
const known = new Map<RecordKind, Map<string, NameMatch>>();
const remembered = new Map<string, NameMatch | undefined>();

function namesFor(kind: RecordKind): Map<string, NameMatch> {
  return entryOf(known, kind, () => {
    const entries = Object.entries(VOCABULARY[kind]).flatMap(([role, list]) =>
      [...wordSet(list)].map((name, rank): [string, NameMatch] => [name, { role: role as Role, rank }]),
    );
    // The first role to claim a name keeps it.
    return new Map(entries.reverse());
  });
}

export function matchName(name: string, kind: RecordKind): NameMatch | undefined {
  if (name.length > 200 || !/\p{L}/u.test(name)) return undefined;
  const key = kind + name;
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  if (!remembered.has(key)) remembered.set(key, findMatch(name, kind));
  return remembered.get(key);
}

function findMatch(name: string, kind: RecordKind): NameMatch | undefined {
  const names = namesFor(kind);
  const words = wordsOf(name);
  const exact = names.get(words.join(''));
  if (exact) return exact;

  const isOtherVolume = words.some((word) => otherVolume.has(word));
  const undecorated = wordsOf(name.replace(/^\d+[a-z]?\. |(?<=\S) ?[([][^)\]]*[)\]]$/g, ''));
  const plain =
    names.get(undecorated.filter((word) => !decoration.has(word)).join('')) ??
    names.get(undecorated.join(''));
  if (plain && !(plain.role === 'volume' && isOtherVolume)) return { ...plain, rank: plain.rank + DECORATED };

  if (words.some((word) => /^(date|time|datetime|timestamp|epoch|unix)$/.test(word))) {
    return isOtherTime(name) ? undefined : { role: 'time', rank: QUALIFIED };
  }
  const [, before, word, after] =
    /^(.*?)(adj(?:usted)?[ ._]?close|open|high|low|close|volume|\bvol\b|adjusted$)(.*)$/i.exec(name) ?? [];
  if (!word) return matchParts(words, kind);
  const role = names.get(nameKey(word))?.role;
  const qualifier = `${before} ${after}`.replace(/^[\s_.,:('"-]+|[\s_.,:)'"-]+$/g, '');
  return role && { role, rank: QUALIFIED, qualifier, needsGroup: role !== 'volume' || isOtherVolume };
}

/** Names such as stock_code or TotalTradeQuantity. The column's values must confirm what they suggest. */
function matchParts(words: string[], kind: RecordKind): NameMatch | undefined {
  const consistsOf = (heads: Set<string>): boolean =>
    words.some((word) => heads.has(word)) && words.every((word) => heads.has(word) || fillers.has(word));
  const role = consistsOf(symbolParts) ? 'symbol' : consistsOf(volumeParts) ? 'volume' : undefined;
  return role && role in VOCABULARY[kind] ? { role, rank: BY_PARTS, isByParts: true } : undefined;
}

/** The name says that the column counts something other than units traded. */
export function isOtherCount(name: string): boolean {
  return (
    wordsOf(name).some((word) => otherCount.has(word) || otherVolume.has(word)) ||
    otherCount.has(nameKey(name))
  );
}

/** The name is one of the vocabulary's, with nothing added. */
export function isPlainName({ rank }: NameMatch): boolean {
  return rank < DECORATED;
}

export function isOtherTime(name: string): boolean {
  return wordsOf(name).some((word) => otherTime.has(word));
}

/** How many different roles the cells name. */
export function headerScore(cells: string[], kind: RecordKind): number {
  return new Set(cells.map((cell) => matchName(cell, kind)?.role).filter(Boolean)).size;
}

export function isHeader(cells: string[], kind: RecordKind): boolean {
  const roles = new Set(cells.map((cell) => matchName(cell, kind)?.role));
  if (kind === 'bars') return TRADED_PRICES.filter((role) => roles.has(role)).length >= 3;
  return roles.has('time') && (roles.has('price') || roles.has('bid'));
}

export function namesTheSameColumns(cells: string[], columns: Column[], kind: RecordKind): boolean {
  return columns.every(({ name, role }, index) => {
    const cell = cells[index] ?? '';
    if (!role || role === 'time' || role === 'clock') return true;
    return nameKey(cell) === nameKey(name) || (/^\d+$/.test(name) && matchName(cell, kind)?.role === role);
  });
}

export function looksLikeTicker(text: string): boolean {
  return /^[A-Z0-9^][A-Z0-9&!=^:/._-]{0,39}$/.test(text) && /[A-Z]/.test(text);
}

/** The cells of a header row that gives each column's symbol, as pandas writes for two levels of names. */
export function symbolsInRow(cells: string[]): string[] | undefined {
  const symbols = cells.slice(1).filter((cell) => cell !== '');
  const distinct = new Set(symbols);
  if (symbols.length < 4 || symbols.length < 4 * distinct.size) return undefined;
  if (/^(tickers?|symbols?)$/i.test(cells[0])) return cells;
  return cells[0] === '' && [...distinct].every((cell) => looksLikeTicker(cell) && !UNITS.test(cell))
    ? cells
    : undefined;
}
