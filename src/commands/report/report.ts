import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { Staging } from '../../runtime/disk/staging.js';
import { messageOf, ServiceError, UsageError } from '../../runtime/errors.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { type GatherOptions, gatherReport } from './gather-report.js';
import { renderPage } from './render-page.js';

export interface ReportOptions extends GatherOptions {
  out: string;
}

/** Writes the page. What it shows does not fail the run: that is for validate and status. */
export async function report(
  run: Run<object>,
  selection: BarSelection,
  options: ReportOptions,
): Promise<void> {
  const { out } = options;
  const publish = await writing(out, () => prepareFile(run, out));
  const data = await gatherReport(run, selection, options);
  const page = renderPage(data);
  run.signal.throwIfAborted();
  await writing(out, () => publish(page));

  const { health, totals, charts } = data;
  const { symbols, bars, errors, warnings, ...days } = totals;
  run.summarise({
    out,
    bytes: Buffer.byteLength(page),
    health,
    checked: { symbols, bars },
    counts: { errors, warnings },
    days,
    charts: charts.map(({ symbol, interval }) => ({ symbol, interval })),
  });
  run.print(
    `Wrote ${out}: ${counted(bars, 'bar')} of ${counted(symbols, 'symbol')}, ${counted(charts.length, 'chart')}.`,
  );
  if (health.reasons.length > 0) run.print(health.reasons.join(' '));
}

/** Fails before the long work if the file cannot be made. Returns what makes it appear, whole. */
function prepareFile(run: Run<object>, path: string): (text: string) => Promise<void> {
  if (!/\.html?$/i.test(path) || statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new UsageError(`--out ${path} is not an HTML file. Give a name such as report.html.`);
  const target = existsSync(path) ? realpathSync(path) : path;
  const staging = new Staging(dirname(target));
  run.defer(() => staging.remove());
  return (text) => staging.write(target, text);
}

async function writing<Result>(path: string, step: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new ServiceError(`Cannot write ${path} (${messageOf(error)}). Check --out.`);
  }
}
