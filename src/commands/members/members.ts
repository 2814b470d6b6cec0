import { printRows, type RowFormat } from '../../destinations/text/print-rows.js';
import { indexSymbol } from '../../market/indices.js';
import { isoDay } from '../../market/time.js';
import { Reading } from '../../pipeline/database/reading.js';
import { UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted, quoted } from '../../runtime/text.js';
import {
  type IndexCoverage,
  indexCoverage,
  type MemberRow,
  membersOn,
} from '../../store/indices/index-history.js';

export interface MembersOptions {
  on?: string;
  format: RowFormat;
  json?: boolean;
}

const COLUMNS = ['symbol', 'name', 'start_date', 'end_date', 'source'] as const;
const ANSWERED_BY = {
  observed: 'as observed by sync',
  vendor: "by the vendor's history, which can be wrong",
  adopted: 'from adopted tables',
};
/** Most indices keep their size, so a larger difference from today's points to a faulty history. */
const USUAL_DRIFT = 0.05;

/** Prints the members of an index on a day, and says how far that answer can be trusted. */
export async function showMembers(run: Run<object>, name: string, options: MembersOptions): Promise<void> {
  const index = indexSymbol(name);
  if (!index) throw new UsageError(`${quoted(name)} is not an index. Give a symbol such as GSPC.INDX.`);
  const today = isoDay(Date.now());
  const { on = today } = options;
  const reading = Reading.of(run);
  const database = await reading.view();
  const [coverage] = await indexCoverage(database, [index]);
  const members = await membersOn(database, index, on);
  await reading.end();
  const source = members.at(0)?.source ?? null;
  const { knownFrom, observedFrom, observedTo } = coverage;
  run.summarise({ index, on, source, knownFrom, observedFrom, observedTo, members });
  if (!options.json) {
    const rows = members.map((member) => COLUMNS.map((column) => member[column]));
    await printRows([...COLUMNS], rows, options.format);
  }
  if (source) run.info(`${index} on ${on}: ${counted(members.length, 'member')}, ${ANSWERED_BY[source]}.`);
  for (const message of doubts(coverage, members, on, today)) run.warn({ source: index, message });
}

function doubts(coverage: IndexCoverage, members: MemberRow[], on: string, today: string): string[] {
  const { knownFrom, observedTo } = coverage;
  if (knownFrom === null) {
    return ['It has never been synced, so nothing is known of its members on any date. Run barhaul sync.'];
  }
  if (on < knownFrom) return [`${on} is before anything known of it: its history begins on ${knownFrom}.`];
  if (members.length === 0) return [`No member on ${on} is known: its history has a gap there.`];
  if (members[0].source === 'vendor') return vendorDoubts(coverage, members);
  if (on > today) return [`${on} is in the future. These are the members last observed, on ${observedTo}.`];
  if (observedTo !== null && on > observedTo) {
    return [
      `${on} is after the last observation, on ${observedTo}. Run barhaul sync to see any change since.`,
    ];
  }
  return [];
}

function vendorDoubts({ members: todays }: IndexCoverage, members: MemberRow[]): string[] {
  const messages = [];
  const undated = members.filter((member) => member.start_date === null);
  if (undated.length > 0) {
    messages.push(
      `The vendor gives no start date for ${counted(undated.length, 'member')}, such as ${undated[0].symbol}, ` +
        'which may have joined later.',
    );
  }
  if (Math.abs(members.length - todays) > USUAL_DRIFT * todays) {
    messages.push(
      `The vendor lists ${counted(members.length, 'member')} for that day and there are ${todays} today, so its ` +
        `history may ${members.length < todays ? 'lack some' : 'list some wrongly'}.`,
    );
  }
  return messages;
}
