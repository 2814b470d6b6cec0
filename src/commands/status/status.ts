import { indexSymbols } from '../../market/indices.js';
import { didYouMean } from '../../market/near-symbols.js';
import type { AsOf } from '../../market/time.js';
import { Reading } from '../../pipeline/database/reading.js';
import type { Run } from '../../runtime/run.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { storedSymbols } from '../../store/bars/bar-store.js';
import { resolveAsOf } from '../../store/history/history-queries.js';
import { describeStatus, gatherStatus, problemsOfStatus } from './gather-status.js';
import type { StatusScope } from './section.js';

export interface StatusOptions extends Pick<StatusScope, 'maxAge' | 'interval'> {
  index?: string[];
  symbol?: string[];
  calendar?: string[];
  asOf?: AsOf;
}

/** Shows what is stored and how fresh it is. With `maxAge`, whatever is stale fails the run. */
export async function showStatus(run: Run<object>, options: StatusOptions): Promise<void> {
  const { maxAge, interval, symbol: symbols } = options;
  const indices = options.index && indexSymbols(options.index);
  const calendar = await readCalendarFiles(run.settings, options.calendar);
  const database = await Reading.of(run).view();
  const asOf = options.asOf && (await resolveAsOf(database, options.asOf));
  const scope = { asOf, now: Date.now(), maxAge, interval, indices, symbols, calendar };
  const status = await gatherStatus(database, scope);
  run.summarise(status);
  run.print(describeStatus(status, scope));
  const unknown = symbols?.filter((symbol) => status.bars.missing.includes(symbol)) ?? [];
  const known = unknown.length > 0 ? await storedSymbols(database) : [];
  for (const source of unknown) {
    const guess = didYouMean(source, known);
    if (guess) run.warn({ source, message: `It has no bars.${guess}` });
  }
  for (const problem of problemsOfStatus(status, scope)) run.fail(problem);
}
