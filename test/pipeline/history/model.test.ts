import { expect, onTestFinished, test, vi } from 'vitest';
import { backfillFiles } from '../../../src/commands/backfill/backfill-files.js';
import { rename } from '../../../src/commands/history/rename.js';
import { undo } from '../../../src/commands/history/undo.js';
import { LoadReport } from '../../../src/pipeline/load/load-report.js';
import { withBars } from '../../../src/store/bars/bar-store.js';
import { resolveAsOf } from '../../../src/store/history/history-queries.js';
import { Database } from '../../../src/store/postgres/connection.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';
import { call, withoutThreads } from '../../support/in-process.js';
import { keyOf, Model } from './model.js';
import { Files, randomOf, SYMBOLS } from './model-files.js';

const SEED = Number(process.env.SEED ?? 1);
const POLICIES = ['keep', 'update'];
const ALL_BARS = `select symbol, minutes, extract(epoch from ts)::float8 * 1000 as time, open, high, low, close, volume, adjusted from (
  select symbol, 1 as minutes, ts, open, high, low, close, volume, null::float8 as adjusted from minute_bars
  union all select symbol, minutes, ts, open, high, low, close, volume, null from intraday_bars
  union all select symbol, 1440, date::timestamp at time zone 'UTC', open, high, low, close, volume, adjusted_close from daily_bars) bars`;

const byKey = (bars) => Object.fromEntries(bars.map((bar) => [keyOf(bar), bar]));
const seeds = (first, count) => Array.from({ length: count }, (_, at) => first + at);

async function barsAsOf(db, run) {
  const database = Database.forThread(db.url);
  const asOf = await resolveAsOf(database, { run });
  const batches = await withBars(database, async ({ bars }) => bars.read(await bars.series()), { asOf });
  return batches.flatMap(({ symbol, minutes, time, open, high, low, close, volume, adjustedClose }) =>
    Array.from(time, (_, row) => ({
      ...{ symbol, minutes, time: time[row], open: open[row], high: high[row], low: low[row] },
      ...{ close: close[row], volume: volume[row], adjusted: adjustedClose[row] || null },
    })),
  );
}

async function play(seed, steps) {
  const [db, random, model] = [await newDatabase(), randomOf(seed), new Model()];
  const { below, pick } = random;
  const files = new Files(newFolder(), random);
  const [log, usualPolicy] = [[], pick(POLICIES)];
  const same = (actual, expected) => expect(actual, `SEED=${seed}\n${log.join('\n')}\n`).toEqual(expected);
  const skips = vi.spyOn(LoadReport.prototype, 'skipped');
  onTestFinished(() => skips.mockRestore());

  async function check({ run, errors }) {
    same(errors, []);
    same(byKey(await db.rows(ALL_BARS)), model.bars());
    if (run) model.snapshots.set(run, model.bars());
  }

  async function load(changed, replace = false) {
    const named = files.all.filter((file) => file === changed || below(2));
    const onConflict = below(4) ? usualPolicy : pick(POLICIES);
    skips.mockClear();
    const paths = named.map(({ path }) => path);
    const result = await call(db, backfillFiles, paths, { onConflict, replace, workers: 1 + below(4) });
    const { run } = result;
    const read = named.filter(({ path }) => !skips.mock.calls.some(([{ file }]) => file.id === path));
    log.push(
      `${run}: ${onConflict}${replace ? ' replace' : ''} ${named.map((file) => (read.includes(file) ? file.name : `(${file.name})`))}`,
    );
    if (replace) {
      const isTarget = (version) =>
        named.some(({ path, content }) => path === version.path || content === version.content);
      const { removed, restored } = model.undo(run, isTarget);
      same([result.replaced.removed, result.replaced.restored], [removed, restored]);
    }
    // Skipping must change no bar. It does decide whose a bar is, where two files would have put it back as it was.
    const whole = model.copy();
    for (const file of named) whole.load(run, file, onConflict);
    for (const file of read) model.load(run, file, onConflict);
    for (const file of named) file.wasCut = undefined;
    same(model.bars(), whole.bars());
    await check(result);
  }

  async function undoSome() {
    const id = pick([...model.snapshots.keys()].slice(-pick([1, 3, 6, 99])));
    const versions = [...model.stacks.values()].flat().filter(({ run, path }) => run === id && path);
    const source = versions.length > 0 && below(3) === 0 ? [pick(versions).path] : undefined;
    const isTarget = ({ run, path }) => run === id && (!source || source[0] === path);
    // Only the ledger knows that a bar came from a cut line, so one that an undo brings back may or may not give way again.
    const trial = model.copy();
    trial.undo(0, isTarget);
    const dryRun = below(6) === 0 || Object.values(trial.bars()).some(({ volume }) => volume < 100);
    const result = await call(db, undo, id, { source, dryRun, workers: 1 + below(4) });
    log.push(`${result.run}: undo ${id} ${source ?? ''}${dryRun ? ' dry' : ''}`);

    same(result.rows, (dryRun ? model.copy() : model).undo(result.run, isTarget));
    await check(result);
  }

  async function renameSome() {
    const from = pick([...Object.values(model.bars()), {}]).symbol;
    if (!from) return;
    const [to, onConflict] = [pick(SYMBOLS.filter((symbol) => symbol !== from)), pick(POLICIES)];
    const result = await call(db, rename, from, to, { onConflict });
    log.push(`${result.run}: rename ${from} ${to} ${onConflict}`);
    same(result.rows, model.rename(result.run, from, to, onConflict));
    await check(result);
  }

  async function changeAndLoad() {
    const file = pick(files.all);
    log.push(files.change(file));
    await load(file);
  }

  async function cutAndComplete() {
    const file = pick(files.all.filter(({ name }) => !name.endsWith('.gz')));
    log.push(`${file.name} cut`);
    const complete = files.cut(file);
    await load(file);
    complete();
    await load(file);
  }

  const [reload, replace] = [false, true].map((flag) => () => load(pick(files.all), flag));
  const moves = [
    changeAndLoad,
    changeAndLoad,
    changeAndLoad,
    changeAndLoad,
    reload,
    reload,
    undoSome,
    undoSome,
    undoSome,
    undoSome,
    replace,
    renameSome,
    cutAndComplete,
  ];
  await reload();
  for (let step = 0; step < steps; step++) {
    await pick(moves)();
    const [run, bars] = pick([...model.snapshots]);
    same({ run, bars: byKey(await barsAsOf(db, run)) }, { run, bars });
  }
}

test.for(seeds(SEED, 2))('loads, undos and renames agree with a plain model (seed %i)', (seed) => {
  withoutThreads();
  return play(seed, 20);
});

test('they do so on worker threads', () => play(SEED + 2, 2));

test.for(seeds(SEED + 3, 12))('they do so at length (seed %i)', { tags: 'slow' }, (seed) => {
  withoutThreads();
  return play(seed, 60);
});
