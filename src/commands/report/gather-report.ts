import { intervalName } from '../../market/bars.js';
import { Calendars } from '../../market/calendar/calendar.js';
import { didYouMean } from '../../market/near-symbols.js';
import { seriesBatches } from '../../market/pieces.js';
import { symbolsOf, withExchange } from '../../market/symbols.js';
import { isoDay, isoInstant, timeText } from '../../market/time.js';
import type { ChartData } from '../../operators/chart/chart-data.js';
import type chartTask from '../../operators/chart/chart.task.js';
import { CELL } from '../../operators/survey/cells.js';
import type surveyTask from '../../operators/survey/survey.task.js';
import type { Survey } from '../../operators/survey/survey.task.js';
import { RULES } from '../../operators/validate/rules.js';
import type { Validation } from '../../operators/validate/validate.js';
import { gather } from '../../pipeline/batch/fan-out.js';
import { type BarSelection, openInput } from '../../pipeline/input/open-input.js';
import { DAY_MS, durationText, SECOND_MS } from '../../runtime/durations.js';
import { sumOf } from '../../runtime/lists.js';
import type { Run } from '../../runtime/run.js';
import { counted, someOf } from '../../runtime/text.js';
import { readCalendarFiles } from '../../sources/files/calendar-files.js';
import { readStoredSplits } from '../../store/feeds/stored-splits.js';
import type { Status } from '../status/gather-status.js';
import { checkInput, type CheckOptions } from '../validate/check-bars.js';
import { countOf, describeNote, examplesOf, withPlace } from '../validate/summary.js';
import { mapCoverage } from './coverage-map.js';
import { judgeHealth } from './health.js';
import type { CoverageRow, ReportData, RuleData } from './page/data.js';
import { candleOf } from './place-finding.js';
import { checkChartCount, planCharts } from './plan-charts.js';
import { gatherStoredFacts } from './stored-facts.js';

export interface GatherOptions extends Omit<CheckOptions, 'maxFindings'> {
  chart?: string[];
}

const EXAMPLES_A_RULE = 50;
const SUBJECTS_A_RULE = 8;
const MOST_WARNINGS = 20;

/** Everything that the page shows. */
export async function gatherReport(
  run: Run,
  selection: BarSelection,
  options: GatherOptions,
): Promise<ReportData> {
  const { reading } = selection;
  const charted = [...new Set(options.chart?.map((symbol) => withExchange(symbol, reading.exchange)))];
  checkChartCount(charted);
  const [calendar, now] = [await readCalendarFiles(run.settings, options.calendar), Date.now()];
  const input = await openInput(run, selection, options);
  const { series, readings } = input;
  const database = input.isStored ? await input.database() : undefined;
  const validation = await checkInput(run, input, calendar, options);
  const surveying = seriesBatches(series).map((own) => ({ series: own, reading, calendar, now }));
  const surveys = (
    await gather<typeof surveyTask>(run, input, 'survey', 'Mapping coverage', surveying)
  ).flat();

  const membersWithoutBars = validation.rules
    .filter(({ rule }) => rule === 'no-bars')
    .flatMap(({ subjects }) => subjects.map(([symbol]) => symbol));
  const listed = [...series.map(({ symbol }) => symbol), ...membersWithoutBars];
  const stored =
    database &&
    (await gatherStoredFacts(database, selection, {
      listed,
      calendar,
      now,
      asOf: 'url' in input.place ? input.place.asOf : undefined,
    }));
  const names = stored?.names ?? new Map<string, string>();
  const ended = stored?.ended ?? new Map<string, string>();
  const { coverage, notes } = mapCoverage(
    surveys,
    { names, ended, membersWithoutBars },
    Calendars.of(calendar),
    now,
  );

  const plans = planCharts(charted, surveys, coverage.rows, validation);
  const planned = plans.map(({ survey }) => survey.symbol);
  for (const source of charted.filter((symbol) => !planned.includes(symbol)))
    run.fail({
      source,
      message: `There are no such bars to chart.${didYouMean(source, symbolsOf(surveys)) || ' Check the spelling of --chart.'}`,
    });
  const splits = database && (await readStoredSplits(database, planned));
  const charting = plans.map(({ survey, ...plan }) => ({
    ...plan,
    reading,
    series: series[surveys.indexOf(survey)],
    splits: splits?.get(survey.symbol) ?? [],
  }));
  const charts = await gather<typeof chartTask>(run, input, 'chart', 'Drawing charts', charting);
  await input.endReading();
  for (const chart of charts) chart.name = names.get(chart.symbol);

  const totals = totalsOf(coverage.rows, validation);
  const health = judgeHealth(totals, coverage.rows, stored?.status, run.errors, now);
  for (const error of readings.flatMap(({ errors }) => errors)) run.fail(error);
  return {
    madeAt: timeText(new Date(now)),
    scope: describeScope(selection),
    health,
    totals,
    newest: newestOf(surveys, stored?.status),
    coverage,
    rules: rulesOf(validation, charts),
    notes: [
      ...validation.notes.map((note) => describeNote(note).replace('note: ', '')),
      ...notes,
      ...warningsOf(run),
    ],
    charts,
    stored: stored?.tables,
  };
}

function totalsOf(rows: CoverageRow[], validation: Validation): ReportData['totals'] {
  const sum = (key: 'complete' | 'partial' | 'missing' | 'stopped'): number =>
    sumOf(rows, (row) => (row.interval ? row[key] : 0));
  return {
    symbols: validation.checked.symbols,
    bars: validation.checked.bars,
    errors: countOf(validation, 'error'),
    warnings: countOf(validation, 'warning'),
    complete: sum('complete'),
    partial: sum('partial'),
    missing: sum('missing'),
    stopped: sum('stopped'),
  };
}

/** The age is that of the newest stored bar, so it is left out where --to hides that bar. */
function newestOf(surveys: Survey[], status: Status | undefined): ReportData['newest'] {
  const last = surveys.reduce((latest, { days, cells, bars }) => {
    const own = bars > 0 ? days![0] + cells.findLastIndex((cell) => cell >= CELL.extra) * DAY_MS : latest;
    return Math.max(latest, own);
  }, -Infinity);
  if (last === -Infinity) return undefined;
  const [youngest] = status?.bars.series.toSorted((a, b) => a.ageSeconds - b.ageSeconds) ?? [];
  const isShown = youngest && Date.parse(youngest.last) < last + 2 * DAY_MS;
  return { day: isoDay(last), age: isShown ? durationText(youngest.ageSeconds * SECOND_MS) : undefined };
}

/** Whoever is sent the page has not seen the terminal. */
function warningsOf({ warnings }: Run): string[] {
  const lines = warnings.slice(0, MOST_WARNINGS).map(({ source, message }) => `${source}: ${message}`);
  const others = warnings.length - lines.length;
  return others > 0 ? [...lines, `And ${counted(others, 'more warning')}, in the command's log.`] : lines;
}

function rulesOf({ rules }: Validation, charts: ChartData[]): RuleData[] {
  return rules.map((result) => ({
    rule: result.rule,
    severity: result.severity,
    about: RULES[result.rule].about,
    count: result.count,
    subjects: result.subjects.slice(0, SUBJECTS_A_RULE),
    examples: examplesOf(result, EXAMPLES_A_RULE).map((finding) => ({
      text: withPlace(finding),
      place: candleOf(finding, charts),
    })),
  }));
}

function describeScope({ sources, indices, symbols, from, to, reading, asOf }: BarSelection): string {
  return [
    sources.length > 0 ? someOf(sources) : 'The database',
    indices && `members of ${someOf(indices)}`,
    symbols && someOf(symbols),
    reading.interval && `${intervalName(reading.interval)} bars`,
    from && `from ${from}`,
    to && `to ${to}`,
    asOf && `as of ${'run' in asOf ? `run ${asOf.run}` : isoInstant(asOf.time)}`,
  ]
    .filter(Boolean)
    .join(', ');
}
