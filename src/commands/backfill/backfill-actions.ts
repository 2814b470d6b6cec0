import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { numberDividends } from '../../market/dividends.js';
import { joinSplits } from '../../market/splits.js';
import { symbolsOf } from '../../market/symbols.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import { recordRun } from '../../pipeline/database/record-run.js';
import { exitCodeOf, messageOf, UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import type { BackfillSummary, Counted } from '../../runtime/summaries.js';
import { counted, withCommas } from '../../runtime/text.js';
import { type ActionsFile, parseActions } from '../../sources/actions/actions-csv.js';
import { doubledSplits, storeOwnActions } from '../../store/feeds/stored-actions.js';
import { forgetRejectedRows, keepRejectedRows } from '../../store/rejected-rows.js';

/** Loads the splits and dividends of a file, in place of any others on their days. */
export async function backfillActions(
  run: Run<Counted<BackfillSummary>>,
  path: string,
  { exchange, dryRun = false }: { exchange?: string; dryRun?: boolean },
): Promise<void> {
  const text = await readFile(path, 'utf8').catch((error: unknown) => {
    throw new UsageError(`Cannot read --actions ${path}: ${messageOf(error)}. Give the path of a CSV file.`);
  });
  let file: ActionsFile;
  try {
    file = parseActions(text, exchange);
  } catch (error) {
    return run.fail({ source: path, message: messageOf(error) }, exitCodeOf(error));
  }
  for (const { line, reason } of file.rejected)
    run.fail({
      source: path,
      line,
      message: `Left out a row: ${reason}. Correct it, and load the file again.`,
    });
  const from_file = resolve(path);
  const splits = joinSplits(file.splits).map((row) => ({ ...row, from_file }));
  const dividends = numberDividends(file.dividends).map((row) => ({
    ...row,
    adjusted_amount: null,
    currency: null,
    from_file,
  }));
  const actions = {
    splits: splits.length,
    dividends: dividends.length,
    changed: 0,
    rejected: file.rejected.length,
  };
  run.summarise({ dryRun, actions });
  const found = `${counted(splits.length, 'split')} and ${counted(dividends.length, 'dividend')}`;
  if (dryRun) return run.print(`Dry run: nothing was written. The file has ${found}.`);

  const database = await openDatabase(run);
  await recordRun(run, database, 'backfill');
  const doubled = await database.transaction(async (client) => {
    actions.changed =
      (await storeOwnActions(client, 'splits', splits)) +
      (await storeOwnActions(client, 'dividends', dividends));
    await forgetRejectedRows(client, from_file, 0);
    await keepRejectedRows(client, from_file, file.rejected);
    return doubledSplits(client, symbolsOf(splits));
  });
  for (const warning of doubled) run.warn(warning);
  run.print(`Loaded ${found}, ${withCommas(actions.changed)} of them new or changed.`);
}
