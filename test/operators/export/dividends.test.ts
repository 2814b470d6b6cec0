import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { commandsOn } from '../../commands/history-support.js';
import { newDatabase } from '../../support/database.js';
import { newFolder } from '../../support/folder.js';

test('--dividends follows the rule and equals the views, also for a part of a series and for files', async () => {
  const [db, folder] = [await newDatabase(), newFolder()];
  const run = commandsOn(db);
  await db.rows(`
    insert into daily_bars select symbol, date, price, price, price, price, 10, case symbol when 'B.US' then 1 end
      from unnest('{A.US,B.US}'::text[]) symbol,
        (values (date '2020-01-06', 200), ('2020-01-07', 100), ('2020-01-20', 80), ('2020-01-21', 70)) days (date, price);
    insert into minute_bars select symbol, (date + time '20:00') at time zone 'UTC', open, high, low, close, volume from daily_bars;
    insert into splits values ('B.US', '2020-01-07', 2, 1)`);
  const actions = ['01-01,,1', '01-07,2/1,10', '01-20,,20', '01-20,,5', '01-21,,90', '01-22,,1'].map(
    (row) => `A.US,2020-${row}`,
  );
  await run(
    'backfill',
    '--actions',
    folder.write('actions.csv', ['symbol,date,split,dividend', ...actions].join('\n')),
  );
  const out = folder.write('out.jsonl', '');
  async function exported(...args) {
    const { problems, errors } = await run('export', ...args, '--out', out, '--workers', 1);
    expect(errors).toEqual([]);
    const bars = readFileSync(out, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    return {
      problems,
      bars: bars.map(({ open, high, low, close, volume }) => ({ open, high, low, close, volume })),
    };
  }
  const view = (name) =>
    db.rows(
      `select open, high, low, close, volume from ${name} order by symbol, ${name.includes('daily') ? 'date' : 'ts'}`,
    );

  const daily = await exported('--dividends', '--interval', '1d');
  expect(daily.bars.map(({ close }) => close)).toEqual([67.5, 75, 80, 70, 100, 100, 80, 70]);
  expect(daily.bars.map(({ volume }) => volume)).toEqual([20, 10, 10, 10, 10, 10, 10, 10]);
  expect(daily.problems).toMatch(
    /no dividends are stored.* for B\.US\.[^]*Left out 1 dividend \(2020-01-21\)/,
  );
  expect(daily.bars).toEqual(await view('total_return_daily_bars'));
  expect((await exported('--adjust', '--interval', '1d')).bars).toEqual(await view('adjusted_daily_bars'));
  const minutes = await view('total_return_minute_bars');
  expect((await exported('--dividends', '--interval', '1m')).bars).toEqual(minutes);

  const file = folder.write('raw.csv', '');
  await run('export', '--interval', '1m', '--symbol', 'A.US', '--out', file);
  expect((await exported(file, '--interval', '1m', '--dividends', '--to', '2020-01-06')).bars).toEqual([
    minutes[0],
  ]);
});
