import { Arena } from '../../market/arena.js';
import { type BarBatch, DAILY, firstAtOrAfter, type SeriesKey } from '../../market/bars.js';
import { BarTimes, WANDER_MS } from '../../market/calendar/bar-times.js';
import { type CalendarEntry, Calendars } from '../../market/calendar/calendar.js';
import { isStampedAtEnd } from '../../market/calendar/end-stamps.js';
import { type BarSeries, type Piece, piecesWithin } from '../../market/pieces.js';
import type { Split } from '../../market/splits.js';
import { clockOfSymbol, type ClockOptions } from '../../market/symbol-clock.js';
import { MINUTE_MS } from '../../runtime/durations.js';
import type { PieceReader, TaskContext } from '../operator.js';
import { ReadAhead } from '../read-ahead.js';
import { describeWrongZone, END_STAMPS_NOTE } from './clock-faults.js';
import { checkCoverage, type Coverage } from './coverage.js';
import { dropRepeats, type FileRows, type Place, placesOf, readFileRows } from './file-rows.js';
import { detailsOf, type Finding, type FindingLimits, Findings, type RuleFindings } from './findings.js';
import { LONGEST_COMPARED_MS } from './jumps.js';
import { checkDuplicates, checkOhlc } from './row-rules.js';
import type { Observation, Report, RuleName } from './rules.js';
import { timetableOf } from './series-timetable.js';
import { checkFuture, EARLIEST_ZONE_MS } from './stamp-rules.js';
import type { Thresholds } from './thresholds.js';
import { ValueRules } from './value-rules.js';

export interface SeriesRequest {
  series: (BarSeries & { splits: Split[] })[];
  /** The names of the tables that the series lie in, by index. */
  sources: Map<number, string>;
  reading: ClockOptions;
  calendar: CalendarEntry[];
  limits: FindingLimits;
  thresholds: Thresholds;
  delisted?: Set<string>;
  /** The reader has said so already, which makes a note needless. */
  isWarnedOfEndStamps?: boolean;
  now: number;
}

export interface SeriesOutcome extends SeriesKey, Coverage {
  bars: number;
  market: string;
  notes: string[];
  /** The file, if there is only one. */
  source?: string;
}

export interface CheckedSeries {
  findings: Map<RuleName, RuleFindings>;
  outcomes: SeriesOutcome[];
}

/** One worker takes a series from end to end, so that no verdict depends on where its pieces are cut. */
export default async function validateSeries(
  request: SeriesRequest,
  { read }: TaskContext,
): Promise<CheckedSeries> {
  const findings = new Findings(request.limits);
  const calendars = Calendars.of(request.calendar);
  const outcomes: SeriesOutcome[] = [];
  const arena = new Arena();
  const stored = read.layers ? undefined : new ReadAhead(read, request.series.flatMap(piecesToCheck), arena);
  for (const series of request.series)
    outcomes.push(await new SeriesCheck(read, stored, request, series, findings).run(calendars));
  arena.release();
  return { findings: findings.byRule, outcomes };
}

/** The bars just before the window are what its first ones are compared with. */
function piecesToCheck({ pieces, window }: BarSeries): Piece[] {
  return piecesWithin(pieces, { ...window, from: window.from - LONGEST_COMPARED_MS });
}

class SeriesCheck {
  private rows?: FileRows;
  private readonly unplaced: { finding: Finding; barFrom: number }[] = [];

  constructor(
    private readonly read: PieceReader,
    /** For the database: the bars of `piecesToCheck`. */
    private readonly stored: ReadAhead | undefined,
    private readonly request: SeriesRequest,
    private readonly series: SeriesRequest['series'][number],
    private readonly findings: Findings,
  ) {}

  async run(calendars: Calendars): Promise<SeriesOutcome> {
    const { symbol, minutes, window } = this.series;
    const times = new BarTimes(minutes * MINUTE_MS);
    const { thresholds, reading, now } = this.request;
    const { zone, isKnown } = clockOfSymbol(symbol, reading);
    const values = new ValueRules(
      this.series,
      zone,
      thresholds,
      (rule) => this.findings.severityOf(rule),
      this.reportInWindow,
    );
    const arena = new Arena();
    let count = 0;
    const pieces = piecesToCheck(this.series);
    for (const piece of pieces) {
      const bars = await this.checkRows(piece, arena);
      values.add(bars);
      times.add(bars.time);
      count += bars.time.length - firstAtOrAfter(bars.time, window.from);
      arena.release();
    }
    values.end();
    // A daily bar has its exchange's date, and a bar in progress may be stamped at its end.
    const lead = minutes !== DAILY ? times.step : isKnown ? zone.offsetAt(now) : EARLIEST_ZONE_MS;
    checkFuture(times, now + lead + thresholds.future * MINUTE_MS, this.reportInWindow);
    const outcome = this.checkTimes(times, calendars);
    this.placeFindings(pieces);
    const tables = new Set(this.series.pieces.flatMap(({ blocks }) => blocks.map(({ table }) => table)));
    const source = tables.size === 1 ? this.request.sources.get([...tables][0]) : undefined;
    return { symbol, minutes, bars: count, source, ...outcome };
  }

  private async checkRows(piece: Piece, arena: Arena): Promise<BarBatch> {
    const { sources } = this.request;
    if (this.stored) {
      const { bars } = await this.stored.next();
      checkOhlc(bars, this.reportInWindow);
      return bars;
    }
    const rows = (this.rows = readFileRows(this.read, piece, arena));
    const nameRow = (row: number, seenFrom: number): string =>
      `line ${rows.line[row]}${rows.table[row] === rows.table[seenFrom] ? '' : ` of ${sources.get(rows.table[row])}`}`;
    checkOhlc(rows, this.reportInWindow);
    return checkDuplicates(rows, nameRow, this.reportInWindow) ? dropRepeats(rows) : rows;
  }

  private checkTimes(times: BarTimes, calendars: Calendars): Coverage & { market: string; notes: string[] } {
    const { reading, now } = this.request;
    const { minutes, window } = this.series;
    const { timetable, calendar, market, caveat, guess } = timetableOf(
      this.series,
      times,
      calendars,
      reading,
    );
    const hasHours = calendar !== undefined && minutes !== DAILY && times.count > 0;
    const stampLag = hasHours && isStampedAtEnd(times, timetable) ? times.step : 0;
    const wrongZone = hasHours ? describeWrongZone(times, timetable, stampLag) : undefined;
    const lag = wrongZone ? 0 : stampLag;
    if (wrongZone) {
      const [time, until] = [times.first, times.last];
      this.report('outside-hours', () => ({
        message: wrongZone,
        time,
        until,
        isOfSeries: true,
        barFrom: time - WANDER_MS,
      }));
    }
    const coverage = checkCoverage(
      {
        times,
        timetable,
        window: [window.from, window.to],
        lag,
        now,
        isDelisted: this.request.delisted?.has(this.series.symbol),
      },
      this.report,
    );
    const notes = [
      wrongZone,
      lag > 0 && !this.request.isWarnedOfEndStamps && END_STAMPS_NOTE,
      guess,
      coverage.isInferred && caveat,
    ].filter((note) => typeof note === 'string');
    return { ...coverage, market, notes };
  }

  private readonly report: Report = (rule, observe) => {
    let seen: Observation | undefined;
    const finding = this.findings.add(rule, this.series.symbol, () =>
      detailsOf(this.series, (seen = observe())),
    );
    if (!finding || !seen) return;
    const { row, barFrom } = seen;
    if (barFrom !== undefined) this.unplaced.push({ finding, barFrom });
    else if (this.rows && row !== undefined)
      this.place(finding, { table: this.rows.table[row], line: this.rows.line[row] });
  };

  private readonly reportInWindow: Report = (rule, observe) => {
    const { from } = this.series.window;
    if (from === -Infinity) return this.report(rule, observe);
    const seen = observe();
    if ((seen.until ?? seen.time) >= from) this.report(rule, () => seen);
  };

  private placeFindings(pieces: Piece[]): void {
    if (!this.read.layers) return;
    const places = placesOf(
      this.read,
      pieces,
      this.unplaced.map(({ barFrom }) => barFrom),
    );
    for (const { finding, barFrom } of this.unplaced)
      if (places.has(barFrom)) this.place(finding, places.get(barFrom)!);
  }

  private place(finding: Finding, { table, line }: Place): void {
    Object.assign(finding, { source: this.request.sources.get(table), line });
  }
}
