import { looksCumulative } from '../../operators/windows/running-volume.js';
import type { WindowedPieces } from '../../operators/windows/windows.task.js';
import type { Run } from '../../runtime/run.js';
import { SymbolWarnings } from '../../runtime/symbol-warnings.js';
import { counted, withCommas } from '../../runtime/text.js';

const WARNINGS = {
  conflicting: (count: number): string =>
    `Left out ${counted(count, 'tick')} with the trade id or event time of an earlier one but other values. The first stays. If the id is not a trade's, give --columns id=none.`,
  vagueRepeats: (count: number): string =>
    `Left out ${counted(count, 'tick')} with the id, price and volume of an earlier one. If the column "id" is not a trade id, give --columns id=none.`,
  trades: (count: number): string =>
    `Made the windows from trades, and left out ${counted(count, 'row')} without one. --prices quotes takes mid prices instead.`,
  quotes: (count: number): string =>
    `Made the windows from quotes, and left out ${counted(count, 'row')} without both a bid and an ask in force.`,
  looksCumulative: (): string =>
    'The volume nearly always rises from tick to tick, as a running total does, and was summed all the same. If it is one, give --cumulative-volume.',
  notCumulative: (): string =>
    'The volume often falls from tick to tick, so it does not look like a running total. If each tick has its own size, leave out --cumulative-volume.',
  oddRestarts: (count: number): string =>
    `At ${counted(count, 'tick')} the running volume did not restart at midnight, or fell by over half at another time, so volumes may be wrong. Days follow the exchange's zone, else --tz, else UTC.`,
  storedConflicts: (count: number): string =>
    `Found ${counted(count, 'window')} with other values than the stored bar. The stored bars stay; --on-conflict update overwrites them. If files split a window, give them to one run.`,
};

/** Stale totals step back now and then; sizes of trades fall about as often as they rise. */
const MOST_FALLS_PER_RISE = 0.5;

/** Counts what became of the ticks, and tells the user. */
export class WindowsReport {
  readonly rows = { read: 0, used: 0, duplicate: 0, skipped: 0, rejected: 0 };
  /** The symbols whose repeats are told by a column that is only named "id". */
  readonly vagueSymbols = new Set<string>();
  private readonly bars = { inserted: 0, updated: 0, unchanged: 0, conflicting: 0 };
  private readonly warnings = new SymbolWarnings(WARNINGS);
  private written = 0;

  constructor(
    private readonly run: Run,
    private readonly options: { isLoading: boolean; cumulativeVolume: boolean },
  ) {
    Object.assign(run.summary, { written: 0, rows: this.rows }, options.isLoading && { bars: this.bars });
  }

  count(fate: Exclude<keyof WindowsReport['rows'], 'read'>, ticks: number): void {
    this.rows[fate] += ticks;
    this.rows.read += ticks;
  }

  add({ windows, reports, stored }: WindowedPieces, share: number): void {
    this.run.summary.written = this.written += windows.rows;
    for (const report of reports) {
      const { symbol, duplicate, conflicting, skipped, volumeFalls, volumeRises } = report;
      this.count('used', report.used);
      this.count('duplicate', duplicate + conflicting);
      this.count('skipped', skipped);
      this.warnings.note('conflicting', symbol, conflicting);
      if (this.vagueSymbols.has(symbol)) this.warnings.note('vagueRepeats', symbol, duplicate);
      this.warnings.note(report.source, symbol, skipped);
      if (!this.options.cumulativeVolume)
        this.warnings.note('looksCumulative', symbol, Number(looksCumulative(report)));
      else if (volumeFalls > 1 + volumeRises * MOST_FALLS_PER_RISE)
        this.warnings.note('notCumulative', symbol, 1);
      else this.warnings.note('oddRestarts', symbol, report.oddRestarts);
    }
    for (const outcome of stored) {
      for (const fate of ['inserted', 'updated', 'unchanged', 'conflicting'] as const)
        this.bars[fate] += outcome[fate];
      this.warnings.note('storedConflicts', outcome.symbol, outcome.conflicting);
    }
    this.run.progress({ text: `Made ${counted(this.written, 'window')}`, rows: this.rows.read, share });
  }

  finish(): void {
    const { run } = this;
    this.warnings.tell(run);
    if (this.written === 0) run.warn({ source: 'barhaul', message: 'Found no ticks to make windows of.' });
    // Standard output may hold the windows themselves.
    else run.info(`Made ${counted(this.written, 'window')}. Ticks: ${listCounts(this.rows)}.`);
    if (this.options.isLoading && this.written > 0) run.info(`Bars: ${listCounts(this.bars)}.`);
  }
}

function listCounts(counts: Record<string, number>): string {
  return Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([fate, count]) => `${withCommas(count)} ${fate}`)
    .join(', ');
}
