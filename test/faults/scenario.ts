import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { seededRandom } from '../../src/market/random.js';
import { HEADER, nseBars, nseLine, nseName } from '../support/bars.js';
import { start } from '../support/cli.js';
import { newDatabase, query } from '../support/database.js';

export const IS_LONG = process.env.FAULTS === 'long';
export const rounds = (quick, long) => (IS_LONG ? long : quick);
export const random = seededRandom(Number(process.env.SEED ?? 1));

const root = mkdtempSync(join(tmpdir(), 'barhaul-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
export const FILES = join(root, 'files');
const TEMPORARY = join(root, 'temporary');

/**
 * Five files that overlap, disagree, repeat rows and have bad ones. A wide column that is never read makes them
 * large enough for ranges and several transactions, with few enough rows to load in a moment.
 */
export function writeFiles(folder = FILES) {
  const padding = `,${'x'.repeat(2000)}\n`;
  ['A', 'B', 'A', 'C', 'B'].forEach((code, place) => {
    const bars = nseBars(7000, code.charCodeAt(0)).slice(place * 500, place * 500 + 4500);
    const lines = [...bars, bars[9]].map((bar, row) =>
      nseLine({ ...bar, volume: bar.volume + (row % 50 === 0 ? place + row : 0) }),
    );
    lines[1000 + place] = 'damaged,1,2,3,4,5\n';
    mkdirSync(join(folder, `${place}`), { recursive: true });
    writeFileSync(
      join(folder, `${place}`, nseName(code)),
      HEADER.replace('\n', ',note\n') + lines.join('').replaceAll('\n', padding),
    );
  });
}
mkdirSync(TEMPORARY);
writeFiles();

export function copyOfFiles(name) {
  cpSync(FILES, join(root, name), { recursive: true });
  return join(root, name);
}

/** Starts a load with several workers, and temporary files in a folder that `expectEnd` looks into. */
export function startLoad(db, { env, source = FILES, args = [] } = {}) {
  return start(['backfill', source, '--workers', '2', ...args], { db, env: { TMPDIR: TEMPORARY, ...env } });
}

/** Every row of the tables that a load fills, as Postgres has it, folded into one value a table. */
export async function tablesOf(url) {
  const [tables] = await query(
    url,
    `select (select count(*) || ' ' || md5(string_agg(bars::text, '' order by symbol, ts)) from minute_bars bars) as bars,
       (select string_agg(line || md5(raw), ' ' order by source, line) from rejected_rows) as rejected,
       (select string_agg(content_hash || rows_read, ' ' order by source) from loaded_files) as ledger`,
  );
  return tables;
}

let reference;
export async function undisturbedTables() {
  if (!reference) {
    const db = await newDatabase();
    await expectEnd(startLoad(db), 0);
    reference = await tablesOf(db.url);
    expect(reference.bars).toMatch(/^15998 /);
  }
  return reference;
}

/** The command ends with this code and, if it failed, says why without a stack trace. It leaves no temporary file. */
export async function expectEnd({ done }, code, message = /^/) {
  const result = await done;
  expect({ code: result.code ?? result.signal, stderr: result.stderr }).toEqual({
    code,
    stderr: expect.stringMatching(message),
  });
  expect(result.stderr).not.toMatch(/\n\s+at /);
  expect(readdirSync(TEMPORARY)).toEqual([]);
}

/** One more run must complete the work. */
export async function expectRecovery(db, options) {
  await expectEnd(startLoad(db, options), 0);
  expect(await tablesOf(db.url)).toEqual(await undisturbedTables());
}
