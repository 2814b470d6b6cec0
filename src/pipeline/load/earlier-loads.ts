import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { firstAtOrAfter, intervalName, uniteTimes } from '../../market/bars.js';
import type { ChangeKey } from '../../market/changes/writes.js';
import { piecesWithin } from '../../market/pieces.js';
import { ROW_WIDTH, TIME } from '../../market/rows.js';
import { HOUR_MS } from '../../runtime/durations.js';
import { distinct, groupBy } from '../../runtime/lists.js';
import { describeOptions, shellWord } from '../../runtime/text.js';
import type { ReadingOptions } from '../../sources/files/layout.js';
import { optionsFor } from '../../sources/files/options/options-beside.js';
import { planPieces, readLayers } from '../../sources/files/read/pieces.js';
import { type FileReading, rowsOfFile } from '../../sources/files/read/readings.js';
import {
  DEFAULT_REJECTED_LIMIT,
  isOverLimit,
  type RejectedLimit,
} from '../../sources/files/read/report-reading.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { SourceFile } from '../../sources/files/source-file.js';
import { withBars } from '../../store/bars/bar-store.js';
import { type Author, findEarlierLoads } from '../../store/history/authors.js';
import type { Database } from '../../store/postgres/connection.js';
import { continuationOf } from './continuation.js';
import { type Candidate, hasGrown, isLoadedAlike, untracedLoad } from './decision.js';
import type { LoadedFile } from './triage.js';

/** An earlier load of a file, of a copy of it, or of a part of it. */
export interface EarlierLoad extends Author {
  /** Set if it stored bars that this reading of the file does not give. */
  differs?: 'in time' | 'in symbol';
}

/** The options that move a file's bars in time. */
const TIME_OPTIONS = ['tz', 'dateOrder', 'stamp'];
/** No two zones are further apart. */
const FURTHEST_ZONE_MS = 26 * HOUR_MS;

/** For each file, the loads by other runs that it repeats and that have not been undone. */
export async function findEarlierLoadsOf(
  database: Database,
  files: LoadedFile[],
  spool: Spool,
  reading: ReadingOptions,
  run?: number,
): Promise<EarlierLoad[][]> {
  const candidates = files.map(({ candidate }) => candidate);
  const all = (
    await findEarlierLoads(
      database,
      candidates.flatMap(({ file }) => namesOf(file.id)),
      candidates.flatMap(({ content }) => content?.headHash ?? []),
    )
  ).filter((load) => load.run !== run);
  const [byName, byHead] = [groupBy(all, ({ name }) => name), groupBy(all, ({ headHash }) => headHash)];
  const found: EarlierLoad[][] = [];
  for (const file of files) {
    const {
      file: { id },
      content,
    } = file.candidate;
    // Standard input has one name for whatever comes through it.
    const related = distinct([
      ...(id === '-' ? [] : namesOf(id).flatMap((name) => byName.get(name) ?? [])),
      ...((content?.headHash && byHead.get(content.headHash)) || []),
    ]);
    const loads: EarlierLoad[] = [];
    for (const load of related)
      loads.push({ ...load, differs: await differenceFrom(database, load, file, spool, reading) });
    found.push(loads);
  }
  return found;
}

/** Packing a file changes all its bytes, so only its name tells that it is the same. */
function namesOf(id: string): string[] {
  return [id, id.endsWith('.gz') ? id.slice(0, -3) : `${id}.gz`];
}

/** The reading options that differ from those of an earlier load. */
export function changedOptions(load: Author, file: SourceFile, options: ReadingOptions): string[] {
  const given: Record<string, unknown> = { ...optionsFor(file, options) };
  return Object.keys({ ...given, ...load.options }).filter(
    (name) => name !== 'onConflict' && !isDeepStrictEqual(given[name], load.options[name]),
  );
}

/** Judged by what was stored, since other options often give the same bars. */
async function differenceFrom(
  database: Database,
  load: Author,
  { candidate, reading }: LoadedFile,
  spool: Spool,
  options: ReadingOptions,
): Promise<EarlierLoad['differs']> {
  const { file, content } = candidate;
  const changed = changedOptions(load, file, options);
  const isKnown = hasGrown(candidate) || isLoadedAlike(candidate);
  const isWithin = !!content && [content.hash, content.earlierPartHash].includes(load.contentHash);
  const isSuspect = isWithin
    ? changed.length > 0 || load.name !== file.id
    : changed.some((name) => TIME_OPTIONS.includes(name));
  const pieces =
    isSuspect && !isKnown ? groupBy(planPieces(reading.tables), ({ symbol }) => symbol) : undefined;
  if (!pieces?.size) return undefined;

  const changes = await withBars(database, ({ bars }) => bars.changesBy([load]));
  const shared = changes.filter(({ symbol }) => pieces.has(symbol));
  const heldIn = (change: ChangeKey): Promise<Float64Array> =>
    withBars(database, ({ bars }) => bars.timesHeld(change, load.id));
  if (shared.length === 0 && isWithin)
    for (const change of changes) if ((await heldIn(change)).length > 0) return 'in symbol';
  for (const change of changed.length > 0 ? shared : []) {
    const own = pieces.get(change.symbol)!;
    const [from, to] = isWithin
      ? [-Infinity, Infinity]
      : [own[0].from - FURTHEST_ZONE_MS, own.at(-1)!.to + FURTHEST_ZONE_MS];
    const near = piecesWithin(own, { from: change.first, to: change.last + 1 }).filter(
      ({ minutes }) => minutes === change.minutes,
    );
    const times = uniteTimes(
      near.flatMap((piece) =>
        readLayers(spool, piece).map(({ rows }) => rows.filter((_, at) => at % ROW_WIDTH === TIME)),
      ),
    );
    const stored = await heldIn(change);
    if (stored.some((time) => from <= time && time < to && times[firstAtOrAfter(times, time)] !== time))
      return 'in time';
  }
  return undefined;
}

/** Whether --replace takes this load back. A file of another name and symbol only happens to have the same bytes. */
export function isReplaced(
  { name, contentHash, differs }: EarlierLoad,
  { file, content }: Candidate,
): boolean {
  if (name === file.id && name !== '-') return true;
  if (differs === 'in symbol') return basename(name) === basename(file.id);
  return differs === 'in time' || contentHash === content?.hash;
}

/** The bar length that a file had proved before it grew, and the other one that it now seems to have. */
function changedLength({ candidate, reading }: LoadedFile): [number, number] | undefined {
  const was = hasGrown(candidate) ? continuationOf(candidate.readAlike)?.resume?.layout.minutes : undefined;
  const is = reading.tables[0]?.layout?.minutes;
  return was && is && was !== is ? [was, is] : undefined;
}

interface Guards {
  force?: boolean;
  allowsTwice?: boolean;
  replace?: boolean;
  maxRejected?: RejectedLimit;
}

/** Gives the file's reading: refused if its rows are stored at other times already, and with a warning if they may be. */
export function judgeRereading(
  { candidate, reading }: LoadedFile,
  loads: EarlierLoad[],
  { force, allowsTwice = force, replace, maxRejected = DEFAULT_REJECTED_LIMIT }: Guards,
): FileReading {
  const warn = (message: string): unknown => reading.tables[0]?.warnings.push({ message });
  const refuse = (message: string): FileReading => ({
    ...reading,
    tables: [],
    errors: [...reading.errors, { source: reading.file.name, message }],
  });
  const [moved, renamed] = (['in time', 'in symbol'] as const).map((kind) =>
    loads.findLast((load) => load.differs === kind && !(replace && isReplaced(load, candidate))),
  );
  const untraced = replace && candidate.latest?.run === null ? candidate.latest : untracedLoad(candidate);
  if (moved && !allowsTwice) {
    return refuse(
      `Run ${moved.run} loaded these rows at other times, with ${describeOptions(moved.options) || 'no options'}, so this would store them twice. If that run was wrong, load the file with barhaul backfill --replace, which takes its bars back first. barhaul backfill --force loads it beside them.`,
    );
  }
  if (
    replace &&
    !allowsTwice &&
    (untraced || loads.some((load) => load.isPruned && isReplaced(load, candidate)))
  ) {
    return refuse(
      'An earlier load of it has no history, so --replace cannot take that back. Delete its bars with SQL, then load the file with barhaul backfill --force.',
    );
  }
  const lengths = replace || allowsTwice ? undefined : changedLength({ candidate, reading });
  if (lengths) {
    const [was, is] = lengths.map(intervalName);
    return refuse(
      `It held ${was} bars when it was loaded, and with its new rows they look like ${is} bars, so this would store them twice. Are the new rows on another grid? --interval ${was} shows which. If they are all ${is} bars, load the file with barhaul backfill --replace.`,
    );
  }
  const isFaulty = reading.errors.length > 0 || isOverLimit(rowsOfFile(reading), maxRejected);
  if (replace && isFaulty && loads.some((load) => isReplaced(load, candidate))) {
    return refuse(
      'Too much of it cannot be read, so --replace leaves its earlier load as it is. backfill --dry-run without --replace shows why. Mend the file, or raise --max-rejected.',
    );
  }
  if (untraced && !replace) {
    warn(
      'It was loaded with other options before there was a history. If that put its bars at other times or under another symbol, they are still there: delete them with SQL.',
    );
  }
  if (renamed) {
    warn(
      `Run ${renamed.run} loaded the same rows under another symbol, and they stay. If that was a mistake: barhaul undo ${renamed.run} --source ${shellWord(renamed.name)}`,
    );
  }
  return reading;
}
