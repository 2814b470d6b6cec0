import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BAR_VALUES } from '../../src/market/bar-values.js';
import { newBarBatch } from '../../src/market/bars.js';
import { addToChecks, findEdited, newChecks } from '../../src/market/changes/edit-checks.js';
import { Events } from '../../src/market/changes/events.js';
import { ColumnReader, ColumnWriter } from '../../src/market/changes/packed-columns.js';

const SERIES = { symbol: 'A', minutes: 1 };
const holds = (...args) =>
  fc.assert(fc.property(...args), { seed: Number(process.env.SEED ?? 1), numRuns: 100 });

const decimal = fc.tuple(fc.integer(), fc.nat(9)).map(([digits, places]) => digits / 10 ** places);
const extreme = fc.constantFrom(0, -0, NaN, Infinity, 2 ** 49, -(2 ** 49), 2 ** 49 - 1, 2 ** 53, 5e-324);
const hash = fc.integer({ min: 1, max: 0xffff });

test('any columns of doubles come back exactly', () => {
  const kinds = [fc.double(), decimal, extreme, fc.nat(2), fc.integer({ min: -(2 ** 49), max: 2 ** 49 })];
  const column = fc.oneof(
    ...kinds.map((kind) => fc.array(kind, { size: 'medium' })),
    fc.array(extreme, { maxLength: 3 }),
  );
  holds(fc.array(column), (columns) => {
    const writer = new ColumnWriter();
    for (const values of columns) writer.column(Float64Array.from(values));
    const reader = new ColumnReader(writer.written);
    expect(columns.map(({ length }) => [...reader.column(length)])).toEqual(columns);
  });
});

test('a range of times takes a few bytes', () => {
  const writer = new ColumnWriter();
  writer.column(Float64Array.from({ length: 100_000 }, (_, row) => Date.UTC(2024, 0) + row * 60_000));
  expect(writer.written.length).toBeLessThan(20);
});

const event = fc.record({
  time: fc.integer().map((minute) => minute * 60_000),
  author: fc.nat(5),
  hash: fc.oneof(hash, fc.constant(0)),
  former: fc.option(fc.array(fc.oneof(decimal, extreme), { minLength: 6, maxLength: 6 })),
});
const someEvents = fc.array(event, { minLength: 1, maxLength: 300, size: 'max' });

function eventsOf(list) {
  const [events, bar] = [new Events(SERIES, list.length + 3), newBarBatch(SERIES, 1)];
  for (const { time, author, hash, former } of list) {
    if (former) BAR_VALUES.forEach((name, at) => (bar[name][0] = former[at]));
    events.add(time, author, hash, former ? bar : undefined);
  }
  return events;
}

const stored = (events) => Events.unpack(SERIES, events.pack());

function expectToHold(events, list, delayAt) {
  const found = Array.from(events.time, (time, at) => ({
    ...{ time, author: events.author[at], kind: events.kind[at], delay: events.delay[at] },
    former: events.formerAt(at) ? BAR_VALUES.map((name) => events.former[name][at]) : null,
  }));
  expect(found).toEqual(
    list.map(({ hash, ...each }, at) => ({
      ...each,
      kind: !each.former ? 0 : hash ? 1 : 2,
      delay: delayAt(at),
    })),
  );
  expect(events.checks).toEqual(checksOf(list.map((each) => each.hash)));
}

test('events come back from their packed form, also after a later batch is added', () => {
  holds(someEvents, someEvents, fc.nat(), (first, second, delay) => {
    const earlier = stored(eventsOf(first));
    expectToHold(earlier, first, () => 0);
    expectToHold(stored(eventsOf(second).after(earlier, delay)), [...first, ...second], (at) =>
      at < first.length ? 0 : delay,
    );
  });
});

test('events in an unknown format ask for an upgrade', () => {
  expect(() => Events.unpack(SERIES, Buffer.of(2))).toThrow(/Upgrade barhaul/);
});

function checksOf(hashes) {
  const checks = newChecks(hashes.length);
  hashes.forEach((each, index) => addToChecks(checks, index, each));
  return checks;
}

/** The bars that were edited, and those that are found. Edits whose sums cancel by chance are left out. */
function afterEdits(seed, length, places, edit) {
  const hashes = Uint16Array.from({ length }, (_, at) => Math.imul(seed + at, 0x9e3779b1) >>> 16 || 1);
  const [checks, edited] = [
    checksOf(hashes),
    [...new Set(places.map((at) => at % length))].sort((a, b) => a - b),
  ];
  edited.forEach((at, order) => (hashes[at] = edit(hashes[at], order)));
  return { edited, found: [...findEdited(checks, hashes)].flatMap((flag, at) => (flag ? [at] : [])) };
}

const [length, shifted] = [fc.integer({ min: 1, max: 700 }), (old, order) => (old + 2 ** order) & 0xffff];

test('up to two edited bars are found exactly', () => {
  holds(fc.nat(), length, fc.array(fc.nat(), { maxLength: 2 }), (...given) => {
    const { edited, found } = afterEdits(...given, shifted);
    expect(found).toEqual(edited);
  });
});

test('among many edits none is missed', () => {
  holds(fc.nat(), length, fc.array(fc.nat(), { maxLength: 14, size: 'max' }), (...given) => {
    const { edited, found } = afterEdits(...given, shifted);
    expect(found).toEqual(expect.arrayContaining(edited));
  });
});

test('deleted bars cast no doubt on the others', () => {
  holds(fc.nat(), length, fc.array(fc.nat()), (...given) => {
    const { edited, found } = afterEdits(...given, () => 0);
    expect(edited).toEqual(expect.arrayContaining(found));
  });
});
