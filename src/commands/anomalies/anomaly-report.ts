import type { ExaminedStretches } from '../../operators/anomalies/anomalies.task.js';
import type { Run } from '../../runtime/run.js';
import { SymbolWarnings } from '../../runtime/symbol-warnings.js';
import { counted } from '../../runtime/text.js';

const WARNINGS = {
  conflicts: (count: number): string =>
    `Left out ${counted(count, 'row')} with the time of another row but other values. barhaul validate lists them.`,
};

/** Counts what a search for anomalies does, and tells the user. */
export class AnomalyReport {
  private readonly rows = { read: 0, conflicting: 0, duplicate: 0, rejected: 0 };
  private readonly warnings = new SymbolWarnings(WARNINGS);
  private examined = 0;
  private written = 0;

  constructor(private readonly run: Run) {
    Object.assign(run.summary, { rows: this.rows, examined: 0, written: 0 });
  }

  countRejected(count: number): void {
    this.rows.rejected += count;
    this.rows.read += count;
  }

  add({ encoded, reports }: ExaminedStretches, share: number): void {
    const { run, rows } = this;
    for (const { symbol, bars, newBars, conflicts, duplicates } of reports) {
      rows.read += bars + conflicts + duplicates;
      rows.conflicting += conflicts;
      rows.duplicate += duplicates;
      this.examined += newBars;
      this.warnings.note('conflicts', symbol, conflicts);
    }
    run.summary.examined = this.examined;
    run.summary.written = this.written += encoded.rows;
    run.progress({ text: `Examined ${counted(this.examined, 'bar')}`, rows: this.examined, share });
  }

  finish(hasCheckpoint: boolean): void {
    const { run, examined } = this;
    this.warnings.tell(run);
    const found = counted(this.written, 'anomaly', 'anomalies');
    run.info(`Found ${found} in ${counted(examined, hasCheckpoint ? 'new bar' : 'bar')}.`);
  }
}
