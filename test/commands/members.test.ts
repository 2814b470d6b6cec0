import { expect, test } from 'vitest';
import { showMembers } from '../../src/commands/members/members.js';
import { openDatabase } from '../../src/pipeline/database/open-database.js';
import { parseIndexReply } from '../../src/sources/vendors/eodhd/index-reply.js';
import { parseVendorHistory } from '../../src/sources/vendors/eodhd/vendor-history.js';
import { membersOn } from '../../src/store/indices/index-history.js';
import { symbolsOfIndices } from '../../src/store/indices/index-symbols.js';
import { storeIndex } from '../../src/store/indices/store-index.js';
import { storeVendorHistory } from '../../src/store/indices/store-vendor-history.js';
import { barhaul } from '../support/cli.js';
import { newDatabase } from '../support/database.js';
import { indexReply, newEodhd } from '../support/eodhd-server.js';
import { quietRun } from '../support/quiet-run.js';
import { runSync } from '../support/run-sync.js';

const stay = (Code, StartDate, EndDate = null, IsActiveNow = EndDate ? 0 : 1) => ({
  Code,
  Name: `${Code} of old`,
  StartDate,
  EndDate,
  IsActiveNow,
});
const HISTORY = [
  stay('A', '2000-01-03', '2019-10-25', 1),
  stay('B', '2015-06-01'),
  stay('A_old', null, '2005-01-01'),
  stay('GONE', '2001-01-01', '2010-01-01'),
  stay('GONE', '2012-01-01', '2013-01-01'),
  // The vendor still lists it, but it is not among the components.
  stay('WRONG', '2018-01-01'),
];

function parse(rows, components = [...'ABC']) {
  const reply = { ...indexReply(components), HistoricalTickerComponents: rows };
  return parseVendorHistory(reply, parseIndexReply('X.INDX', reply).members);
}

/** Observed as A B C on 2020-01-10, and as A B D on 2020-02-01. */
async function setUp(rows = HISTORY) {
  const db = await newDatabase();
  const run = quietRun({ DATABASE_URL: db.url });
  const database = await openDatabase(run);
  for (const [day, codes] of Object.entries({ '2020-01-10': 'ABC', '2020-02-01': 'ABD' })) {
    await storeIndex(database, parseIndexReply('X.INDX', indexReply([...codes])), new Date(day), {});
  }
  const store = (rows, options = {}) => storeVendorHistory(database, 'X.INDX', parse(rows), options);
  if (rows.length > 0) await store(rows);
  const codes = (symbols) => symbols.join(' ').replaceAll('.US', '');
  const on = async (day) => {
    const members = await membersOn(database, 'X.INDX', day);
    return `${[...new Set(members.map(({ source }) => source))]}: ${codes(members.map(({ symbol }) => symbol))}`;
  };
  const between = async (from, to) =>
    codes(
      (await symbolsOfIndices(database, ['X.INDX'], { from, to }, (problem) => run.warn(problem))).sort(),
    );
  return { db, run, store, on, between };
}

test('the vendor answers until the first observation, and never after', async () => {
  const { on } = await setUp();
  const expected = {
    '2000-01-02': ': ',
    '2000-01-03': 'vendor: A A_old',
    '2009-12-31': 'vendor: A GONE',
    '2010-01-01': 'vendor: A',
    '2012-06-01': 'vendor: A GONE',
    '2020-01-09': 'vendor: A B WRONG',
    '2020-01-10': 'observed: A B C',
    '2020-02-01': 'observed: A B D',
  };
  for (const [day, members] of Object.entries(expected)) expect(await on(day), day).toBe(members);
});

test('a range follows the same precedence, and leaves out those known to have joined later', async () => {
  const { between, run } = await setUp();
  expect(await between()).toBe('A B D');
  // Nothing says when C joined.
  expect(await between('2009-01-01', '2010-06-01')).toBe('A C GONE');
  expect(await between('2019-01-01', '2020-01-31')).toBe('A B C WRONG');
  expect(await between('2020-01-10')).toBe('A B C D');
  expect(await between('2020-02-01', '2020-02-01')).toBe('A B D');
  expect(await between(undefined, '2000-06-01')).toBe('A A_old C');
  expect(run.warnings).toEqual([]);
});

test("without the vendor's history, a past range has the first members seen, and a warning", async () => {
  const { between, on, run } = await setUp([]);
  expect(await between('2010-01-01', '2011-01-01')).toBe('A B C');
  expect(run.warnings[0].message).toMatch(/before 2020-01-10 are not known/);
  expect(await on('2010-01-01')).toBe(': ');
});

test('a new history corrects the old, but a damaged one costs nothing', async () => {
  const { db, store, on } = await setUp();
  const rows = () => db.one(`select count(*) from index_memberships where source = 'vendor'`);
  expect(await store([{ Code: 'A' }, 7])).toEqual([expect.stringMatching(/no usable row/)]);
  expect(await store(HISTORY.slice(0, 2))).toEqual([expect.stringMatching(/shrank from 6 rows to 2/)]);
  expect(await store(HISTORY.slice(0, 4), { dryRun: true })).toEqual([]);
  expect(await rows()).toBe(6);

  const corrected = [...HISTORY.slice(0, 3), stay('GONE', '2001-01-01', null, 0)];
  expect(await store(corrected)).toEqual([expect.stringMatching(/Left out 1 row.*"GONE"/)]);
  expect(await store(corrected)).toEqual([]);
  expect([await on('2019-01-01'), await on('2012-06-01')]).toEqual(['vendor: A B', 'vendor: A GONE']);
  await store(HISTORY.slice(0, 1), { force: true });
  expect(await rows()).toBe(1);
});

test('reads odd rows', () => {
  const read = (rows, components?) =>
    parse(rows, components).stays.map(({ symbol, start, end }) => `${symbol} ${start} ${end}`);
  expect(
    read([
      stay('BF.B', '0000-00-00', '2011-01-01 00:00:00'),
      stay('NA', '2010-01-01', '2020-01-01', '1'),
      stay('TWICE', '2010-01-01', '2012-01-01'),
      stay('TWICE', '2010-01-01', '2011-01-01'),
      stay('BACKWARDS', '2012-01-01', '2011-01-01'),
      stay(null, '2010-01-01'),
      null,
    ]),
  ).toEqual(['BF-B.US null 2011-01-01', 'NA.US 2010-01-01 null', 'TWICE.US 2010-01-01 2012-01-01']);
  const mixed = ['A', { Code: 'SAP', Exchange: 'XETRA' }];
  expect(read([stay('SAP', null), stay('WHERE', null)], mixed)).toEqual(['SAP.XETRA null null']);
  for (const none of [undefined, null, 'NA', {}, []]) expect(parse(none)).toBeUndefined();
});

test(
  'sync stores former members, and neither a missing nor a broken section harms them',
  { tags: 'slow' },
  async () => {
    const [db, api] = [await newDatabase(), await newEodhd()];
    for (const [section, warnings] of [
      [{ ...HISTORY }, 0],
      [undefined, 0],
      ['Server error', 1],
    ]) {
      api.replies['/fundamentals/X.INDX'] = {
        ...indexReply([...'ABC']),
        HistoricalTickerComponents: section,
      };
      const result = await runSync(db, api, { index: ['X.INDX'], force: true });
      expect([result.code, result.warnings.length]).toEqual([0, warnings]);
      expect(await db.rows(`select symbol, name from members_on('X.INDX', '2009-01-01')`)).toEqual([
        { symbol: 'A.US', name: 'A Inc' },
        { symbol: 'GONE.US', name: 'GONE of old' },
      ]);
    }
  },
);

test('the command prints the source, and says what it cannot know', async () => {
  const { db } = await setUp();
  const { code, stdout } = await barhaul(['members', 'x', '--on', '2004-01-01', '--format', 'csv'], { db });
  expect([code, ...stdout.trim().split('\n')]).toEqual([
    0,
    'symbol,name,start_date,end_date,source',
    'A.US,A Inc,2000-01-03,,vendor',
    'A_old.US,A_old of old,,2005-01-01,vendor',
    'GONE.US,GONE of old,2001-01-01,2010-01-01,vendor',
  ]);
  const run = quietRun({ DATABASE_URL: db.url });
  const doubts = {
    '1999-01-01': /before anything known.*2000-01-03/,
    '2004-01-01': /no start date for 1 member/,
    '2011-01-01': /lists 1 member .* 3 today/,
    '2020-02-01': /^$/,
    '2020-02-02': /after the last observation, on 2020-02-01/,
    '2999-01-01': /in the future/,
  };
  for (const [on, doubt] of Object.entries(doubts)) {
    await showMembers(run, 'X.INDX', { on, json: true });
    expect(
      run.warnings
        .splice(0)
        .map(({ message }) => message)
        .join(),
      on,
    ).toMatch(doubt);
    expect(run.summary.members).toEqual(await db.rows(`select * from members_on('X.INDX', $1)`, [on]));
  }
  await expect(showMembers(run, 'Y', { json: true })).rejects.toThrow(/Y.INDX is not in the database/);
});

test('an index that was never synced has its adopted members', async () => {
  const { db, on, between } = await setUp([]);
  await db.rows(
    `delete from index_memberships; update indexes set first_observed_at = null, last_observed_at = null`,
  );
  expect([await on('2999-01-01'), await on('2020-01-01')]).toEqual(['adopted: A B D', ': ']);
  expect(await between('2010-01-01', '2011-01-01')).toBe('A B D');
});
