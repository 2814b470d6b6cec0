import { expect, test } from 'vitest';
import { newFolder } from '../../support/folder.js';
import { bars, check, daily, without } from './support.js';

const DAYS = '2025-01-06 2025-01-07 2025-01-08';

test('a calendar gives gaps as ranges, missing days and bars outside the hours', async () => {
  const { of, findings, notesOf } = await check({
    'minutes.csv': [
      ...without(bars('GAP.US', DAYS), /06 (09:3|15:5)|07 09:30|07 12:0[0-4]|08 15/),
      ...bars('LOST.US', '2025-01-07 2025-01-13'),
      ...bars('EXT.US', DAYS, { from: '04:00', to: '20:01' }),
      ...bars('END.US', DAYS, { from: '09:31', to: '16:01' }),
      ...bars('HALF.US', '2024-11-29', { to: '13:00' }),
      ...bars('HALF.US', '2024-12-02'),
      ...bars('ODD.US', `${DAYS} 2025-01-09`),
      ...bars('ODD.US', '2025-01-07', { from: '21:00', to: '21:02' }),
      ...bars('DIWALI.NSE', '2017-10-18 2017-10-23', { from: '09:15', to: '15:30', offset: '+05:30' }),
      ...bars('DIWALI.NSE', '2017-10-19', { from: '18:30', to: '19:30', offset: '+05:30' }),
      ...bars('OLD.US', '1985-01-07 1985-01-09'),
      ...without(
        bars('BTC.CC', '2025-01-04 2025-01-06', { from: '00:00', to: '24:00', offset: 'Z' }),
        /04 23:59/,
      ),
    ],
    'hours.csv': [
      ...without(bars('H.US', DAYS, { step: 60 }), /07 15:30/),
      ...bars('CLOCK.US', DAYS, { from: '09:00', step: 60 }),
    ],
    'days.csv': daily('D.US', '2025-01-07 2025-01-08 2025-01-11 2025-01-14'),
  });
  expect(of('GAP.US')).toEqual([
    'gap 2025-01-06T20:50:00Z 2025-01-06T20:59:00Z',
    'gap 2025-01-07T14:30:00Z 2025-01-07T14:30:00Z',
    'gap 2025-01-07T17:00:00Z 2025-01-07T17:04:00Z',
    'gap 2025-01-08T20:00:00Z 2025-01-08T20:59:00Z',
  ]);
  expect(findings.find(({ symbol }) => symbol === 'GAP.US')).toMatchObject({
    source: 'minutes.csv',
    line: 372,
  });
  expect(of('LOST.US')).toEqual(['missing-day 2025-01-08 2025-01-10']);
  for (const symbol of ['EXT.US', 'END.US', 'HALF.US', 'DIWALI.NSE', 'CLOCK.US'])
    expect(of(symbol), symbol).toEqual([]);
  expect(notesOf('END.US')).toMatch(/stamped at their end/);
  expect(of('ODD.US')).toEqual([
    'outside-hours 2025-01-08T02:00:00Z 2025-01-08T02:01:00Z',
    'outside-hours 2025-01-09T14:30:00Z 2025-01-09T20:59:00Z',
  ]);
  expect(of('OLD.US')).toEqual(['missing-day 1985-01-08 1985-01-08']);
  expect(notesOf('OLD.US')).toMatch(/inferred/);
  expect(of('BTC.CC')).toEqual([
    'missing-day 2025-01-05 2025-01-05',
    'gap 2025-01-04T23:59:00Z 2025-01-04T23:59:00Z',
  ]);
  expect(of('H.US')).toEqual(['gap 2025-01-07T20:30:00Z 2025-01-07T20:30:00Z']);
  expect(of('D.US')).toEqual([
    'outside-hours 2025-01-11 2025-01-11',
    'missing-day 2025-01-10 2025-01-10',
    'missing-day 2025-01-13 2025-01-13',
  ]);
});

test('a wrong zone is named, and bars that are only early or late are not taken for one', async () => {
  const nse = { from: '09:15', to: '15:30' };
  const wrong = {
    'UTC.US': [{ offset: 'Z' }, '5 hours later'],
    'CHICAGO.US': [{ offset: '-06:00' }, '1 hour earlier'],
    'EXT.US': [{ from: '04:00', to: '20:00', offset: 'Z' }, 'later'],
    'INDEX.US': [{ to: '16:21', offset: 'Z' }, '5 hours later'],
    'EXTCHICAGO.US': [{ from: '04:00', to: '20:00', offset: '-06:00' }, '1 hour earlier'],
    'TOKYO.US': [{ offset: '+09:00' }, '14 hours later'],
    'UTC.NSE': [{ ...nse, offset: 'Z' }, '5.5 hours earlier'],
    'YORK.NSE': [nse, '10.5 hours earlier'],
  };
  const { findings, notesOf } = await check({
    'a.csv': [
      ...Object.entries(wrong).flatMap(([symbol, [options]]) => bars(symbol, DAYS, options)),
      ...bars('STRAY.NSE', DAYS, { from: '09:15', to: '16:20', offset: '+05:30' }),
      ...bars('EARLY.US', DAYS, { from: '04:00', to: '09:30' }),
      ...bars('LATE.US', '2025-01-06', { from: '18:00', to: '20:00' }),
    ],
  });
  const hints = findings.filter(({ message }) => message.includes('time zone is probably wrong'));
  expect(hints.map(({ symbol }) => symbol)).toEqual(Object.keys(wrong).sort());
  for (const [symbol, [, shift]] of Object.entries(wrong)) expect(notesOf(symbol)).toContain(shift);
});

test('without a calendar, hours and holidays come from the data', { tags: 'slow' }, async () => {
  const aroundClockChange = (symbol) => [
    ...bars(symbol, '2025-03-04 2025-03-06 2025-03-07'),
    ...bars(symbol, '2025-03-10 2025-03-11 2025-03-12', { offset: '-04:00' }),
  ];
  const whole = { from: '00:00', to: '24:00', offset: 'Z' };
  const { of, notesOf } = await check({
    'a.csv': [
      ...without(aroundClockChange('AAA'), /07 15:[345]|03-11/),
      ...without(aroundClockChange('LUNCH'), / 12:/),
      ...without(bars('ONEDAY', '2025-02-03'), / 11:/),
      ...without(
        bars('EURUSD.FOREX', '2025-01-08 2025-01-09 2025-01-10 2025-01-12 2025-01-13', whole),
        /10 2[23]:|12 ([01].|2[01]):|09 00:00/,
      ),
    ],
  });
  expect(of('AAA')).toEqual([
    'missing-day 2025-03-11 2025-03-11',
    'gap 2025-03-07T20:30:00Z 2025-03-07T20:59:00Z',
  ]);
  expect(of('LUNCH')).toEqual([]);
  expect(notesOf('LUNCH')).toMatch(/inferred from the data[^]*holidays.*2025-03-05/);
  expect(of('ONEDAY')).toEqual(['gap 2025-02-03T16:00:00Z 2025-02-03T16:59:00Z']);
  expect(of('EURUSD.FOREX')).toEqual(['gap 2025-01-09T00:00:00Z 2025-01-09T00:00:00Z']);
});

test('--from and --to ask for days, and a calendar file excuses one', async () => {
  const calendar = [newFolder().write('days.csv', 'US,2025-01-03,closed\n')];
  const rows = [
    ...bars('A.US', '2024-12-20', { to: '10:00' }),
    ...bars('A.US', '2025-01-06', { to: '15:00' }),
    ...bars('STALE', '2024-06-03'),
  ];
  const { of, checked } = await check(
    { 'a.csv': rows },
    { calendar, selection: { from: '2025-01-02', to: '2025-01-07' } },
  );
  expect(of('A.US')).toEqual([
    'missing-day 2025-01-02 2025-01-02',
    'missing-day 2025-01-07 2025-01-07',
    'gap 2025-01-06T20:00:00Z 2025-01-06T20:59:00Z',
  ]);
  expect(of('STALE')).toEqual(['missing-day 2025-01-02 2025-01-07']);
  expect(checked.bars).toBe(330);
});
