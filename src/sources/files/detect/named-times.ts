import { DAY_MS, MINUTE_MS } from '../../../runtime/durations.js';
import { DataError } from '../../../runtime/errors.js';
import { isOtherTime, isPlainName, matchName, nameKey, type NameMatch, wordSet } from '../header.js';
import { WEAK_TIME_NAMES } from '../vocabulary.js';
import { listNames } from './column-option.js';
import { filledCells, freeColumns, type Grid, mostly } from './grid.js';
import { wallTimesAt } from './time-columns.js';

interface NamedTime extends NameMatch {
  index: number;
  isWeak: boolean;
  walls?: number[];
}

const weakNames = wordSet(WEAK_TIME_NAMES);
/** A trading date may lie a long weekend after its first trades. */
const FARTHEST_APART = 5 * DAY_MS;

/** The free columns that are named as the row's time, the best name first. */
export function namedTimeColumns({ kind, rows, columns }: Grid, names: string[]): number[] {
  const matches = freeColumns(columns)
    .flatMap((index): NamedTime[] => {
      const match = matchName(names[index] === 'clock' ? 'time' : (names[index] ?? ''), kind);
      if (match?.role !== 'time') return [];
      const isWeak = weakNames.has(nameKey(names[index]));
      return [{ ...match, index, isWeak }];
    })
    .sort((a, b) => a.rank - b.rank);
  if (matches.length < 2) return matches.map(({ index }) => index);
  const all = matches.map((match): NamedTime => ({ ...match, walls: wallTimesAt(rows, match.index) }));
  const named = all.filter(({ isWeak, walls }) => !isWeak || walls || all.every((other) => other.isWeak));
  const best = named.find(({ walls }) => walls);

  const isSameTime = (other: NamedTime): boolean => {
    if (!best?.walls || !other.walls) return true;
    // 03/04/2024 cannot be compared until its order is known.
    if ([best, other].some(({ index }) => /^\d\d?[-/.] ?\d/.test(String(filledCells(rows, index)[0]))))
      return true;
    const distances = other.walls
      .map((wall, row) => Math.abs(wall - best.walls![row]))
      .filter(Number.isFinite);
    if (!mostly(distances, (distance) => distance > FARTHEST_APART)) {
      // Beside a bar's start may stand the time of its last trade.
      const hasClock = best.walls.some((wall) => wall % DAY_MS > 0);
      const isOnMinutes = best.walls.every((wall) => !(wall % MINUTE_MS));
      return !(
        kind === 'bars' &&
        hasClock &&
        isOnMinutes &&
        mostly(distances, (distance) => distance % MINUTE_MS > 0)
      );
    }
    if (!isPlainName(other) || other.isWeak) return false;
    throw new DataError(
      `Columns ${listNames([names[best.index], names[other.index]])} could each be the time, and are days apart. Choose one by name or number, as in --columns time=${other.index + 1}.`,
    );
  };
  return named.filter(isSameTime).map(({ index }) => index);
}

/** The columns whose names say nothing, and whose cells are dates beyond doubt: a data frame's index may come last. */
export function datedColumns({ kind, rows }: Grid, names: string[]): number[] {
  return [...names.keys()].filter((index) => {
    const [cell] = filledCells(rows, index);
    const isDate =
      typeof cell === 'object' || /\d[-/:]\d/.test(String(cell)) || names[index].startsWith('__index');
    return isDate && !matchName(names[index], kind) && !isOtherTime(names[index]);
  });
}
