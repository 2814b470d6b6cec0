import { indexSymbols } from '../../market/indices.js';
import type { Findings } from '../../operators/validate/findings.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import type { Run } from '../../runtime/run.js';
import { quoted } from '../../runtime/text.js';
import { readRejected } from '../../sources/files/read/block-writer.js';
import type { FileReading } from '../../sources/files/read/readings.js';
import { reportReading } from '../../sources/files/read/report-reading.js';
import type { Spool } from '../../sources/files/read/spool.js';
import type { Database } from '../../store/postgres/connection.js';

/** Files and rows that could not be read are findings. The reader's other remarks stay warnings of the run. */
export function findFileFaults(run: Run, readings: FileReading[], spool: Spool, findings: Findings): void {
  for (const reading of readings) {
    const tables = reading.tables.map((table) => ({ ...table, rejected: [] }));
    reportReading(run, { ...reading, tables, errors: [] }, spool);
    for (const error of reading.errors) findings.add('unreadable', error.source, () => error);
    for (const { name: source, rejected } of reading.tables) {
      for (const block of rejected) {
        for (const { fault, line, reason, raw } of readRejected(spool, block))
          findings.add(`${fault}-row`, source, () => ({
            message: `In ${quoted(raw)}, ${reason}${reason.endsWith('?') ? '' : '.'}`,
            source,
            line,
          }));
      }
    }
  }
}

/** Looks at the indices asked for, or at all of them if nothing narrows the run to symbols. */
export async function findMembersWithoutBars(
  database: Database,
  selection: BarSelection,
  withBars: Set<string>,
  findings: Findings,
): Promise<void> {
  const { symbols = [], indices = [], from, to, reading } = selection;
  if (symbols.length > 0 && indices.length === 0) return;
  const { symbolsOfIndices } = await import('../../store/indices/index-symbols.js');
  const { storedIndices } = await import('../../store/indices/index-members.js');
  const wanted = indices.length > 0 ? indexSymbols(indices) : await storedIndices(database);
  const memberOf = new Map<string, string[]>();
  for (const index of new Set(wanted)) {
    for (const symbol of await symbolsOfIndices(database, [index], selection))
      if (!withBars.has(symbol)) memberOf.set(symbol, [...(memberOf.get(symbol) ?? []), index]);
  }
  const narrowed = `${reading.interval ? ' of this length' : ''}${from || to ? ' on these dates' : ''}`;
  for (const [symbol, own] of memberOf)
    findings.add('no-bars', symbol, () => ({
      message: `This member of ${own.join(', ')} has no bars${narrowed}.`,
      symbol,
    }));
}
