// A database whose export takes many tasks, and ways to watch a reader from outside.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { commandsOn, UPDATE } from '../commands/history-support.js';
import { start } from './cli.js';
import { newFolder } from './folder.js';

export const SYMBOLS = [...'ABCDEFGH'].map((letter) => `${letter}.CC`);
const BARS_A_SERIES = 3000;
const STEP_MS = 43 * 60_000;

/** Loads minute bars at this price. They are spread so thinly that each series is a task, and fills a pipe. */
export async function loadAt(db, price) {
  const timeOf = (bar) => new Date(Date.UTC(2024, 0, 1) + bar * STEP_MS).toISOString();
  const rows = SYMBOLS.flatMap((symbol) =>
    Array.from({ length: BARS_A_SERIES }, (_, bar) => [
      symbol,
      timeOf(bar),
      price,
      price,
      price,
      price,
      5,
      1,
    ]),
  );
  const text = ['symbol,timestamp,open,high,low,close,volume,minutes', ...rows].join('\n');
  const done = await commandsOn(db)('backfill', newFolder().write('bars.csv', `${text}\n`), ...UPDATE);
  expect(done).toMatchObject({ code: 0 });
  return done.run;
}

/** What `heldExport` gives for all of the bars at this price. */
export const wholeAt = (price) => ({
  code: 0,
  stderr: '',
  bars: Object.fromEntries(SYMBOLS.map((symbol) => [`${symbol} ${price}`, BARS_A_SERIES])),
});

/** An export whose output is not read during `meanwhile`. Gives its bars, counted by symbol and open. */
export async function heldExport(db, meanwhile, ...flags) {
  const { child, done } = start(['export', '--format', 'csv', '--quiet', '--workers', '2', ...flags], { db });
  await Promise.race([once(child.stdout, 'data'), done]);
  child.stdout.pause();
  await meanwhile();
  child.stdout.resume();
  const { code, stdout, stderr } = await done;
  const bars = {};
  for (const line of stdout.trimEnd().split('\n').slice(1)) {
    const [symbol, , open] = line.split(',');
    bars[`${symbol} ${open}`] = (bars[`${symbol} ${open}`] ?? 0) + 1;
  }
  return { code, stderr, bars };
}

/** The export must have failed, and have written only bars at this price. */
export function expectStoppedAt({ code, stderr, bars }, price) {
  expect([code, stderr]).toEqual([
    3,
    expect.stringMatching(/changed while it was being read.*Run the command again/),
  ]);
  expect(Object.keys(bars).filter((key) => !key.endsWith(` ${price}`))).toEqual([]);
}

/** The sessions that keep a snapshot between statements. */
export const HOLDERS = `select pid from pg_stat_activity where datname = current_database()
  and state = 'idle in transaction' and backend_xmin is not null and pid not in (select pid from pg_locks where relation is not null)`;

/** The database through a proxy, whose `trips` counts how often a client has waited for an answer. `cut` ends it. */
export async function counting({ url }) {
  const { hostname, port, searchParams } = new URL(url);
  const folder = searchParams.get('host');
  const sockets = [];
  const cut = () => void (server.close(), sockets.forEach((socket) => socket.destroy()));
  const proxy = { url, trips: 0, cut };
  const server = createServer((near) => {
    const far = folder
      ? connect(`${folder}/.s.PGSQL.${port || 5432}`)
      : connect(Number(port || 5432), hostname);
    sockets.push(near, far);
    let isAnswered = true;
    near.on('data', () => {
      if (isAnswered) proxy.trips++;
      isAnswered = false;
    });
    far.on('data', () => (isAnswered = true));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from
        .setNoDelay()
        .on('error', () => to.destroy())
        .pipe(to);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(cut);
  proxy.url = Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}`, search: '' }).href;
  return proxy;
}
