import { DEFAULT_MAX_FINDINGS } from '../../operators/validate/rules.js';
import { narrowValidation, type RuleResult, type Validation } from '../../operators/validate/validate.js';
import type { BarSelection } from '../../pipeline/input/open-input.js';
import { DataError } from '../../runtime/errors.js';
import { redact } from '../../runtime/redact.js';
import { type Run, SELF } from '../../runtime/run.js';
import type { Counted, ValidateSummary } from '../../runtime/summaries.js';
import { counted, printable } from '../../runtime/text.js';
import { checkBars, type CheckOptions } from './check-bars.js';
import { annotationsOf } from './github.js';
import { writeJunit } from './junit.js';
import {
  countOf,
  countsBySubject,
  describeChecked,
  describeCounts,
  describeNote,
  describeRules,
  describeSubjects,
} from './summary.js';

export interface ValidateOptions extends CheckOptions {
  strict?: boolean;
  junit?: string;
  baseline?: string;
  writeBaseline?: string;
  /** Unset, it follows GITHUB_ACTIONS. */
  github?: boolean;
  json?: boolean;
  quiet?: boolean;
}

export async function validate(
  run: Run<Counted<ValidateSummary>>,
  selection: BarSelection,
  options: ValidateOptions,
): Promise<void> {
  const { strict = false, junit } = options;
  let rules: RuleResult[] = [];
  let problems = run.errors;
  // Also after a failure, or CI would show an earlier run's file.
  if (junit) run.defer(() => writeJunit(junit, rules, problems, strict));

  const validation = await (options.baseline || options.writeBaseline ? checkAgainstBaseline : checkBars)(
    run,
    selection,
    options,
  );
  [rules, problems] = [validation.rules, [...run.errors]];
  run.summarise(summaryOf(validation, options.maxFindings ?? DEFAULT_MAX_FINDINGS));
  if (validation.checked.bars === 0) run.warn({ source: SELF, message: 'There were no bars to check.' });
  print(run, validation, options);

  const hasErrors = countOf(validation, 'error') > 0;
  if (hasErrors || (strict && countOf(validation, 'warning') > 0))
    throw new DataError(
      `Validation failed with ${describeCounts(validation)}${hasErrors ? '' : ', as --strict is on'}.`,
    );
}

/** Gives only the findings that the baseline lacks. One that has just been written lacks none. */
async function checkAgainstBaseline(
  run: Run<Counted<ValidateSummary>>,
  selection: BarSelection,
  options: ValidateOptions,
): Promise<Validation> {
  const { knownIn, readBaseline, writeBaseline } = await import('./baseline.js');
  const isKnown = options.writeBaseline ? (): boolean => true : knownIn(readBaseline(options.baseline!));
  const whole = await checkBars(run, selection, { ...options, maxFindings: Infinity });
  const all = whole.rules.flatMap(({ findings }) => findings);
  if (options.writeBaseline) {
    if (run.errors.length > 0)
      throw new DataError('The baseline was not written, as not all bars could be checked.');
    writeBaseline(options.writeBaseline, all);
  }
  const known = new Set(all.filter(isKnown));
  run.summary.baseline = { known: known.size };
  run.info(
    options.writeBaseline
      ? `Wrote ${counted(known.size, 'finding')} to ${options.writeBaseline}.`
      : `Left out ${counted(known.size, 'finding')} that ${options.baseline} knows.`,
  );
  const limits = { levels: options.rule ?? {}, maxFindings: options.maxFindings ?? DEFAULT_MAX_FINDINGS };
  return narrowValidation(whole, (finding) => !known.has(finding), limits);
}

function summaryOf(validation: Validation, maxFindings: number): Counted<ValidateSummary> {
  const { checked, rules, notes } = validation;
  const findings = rules
    .flatMap((result) => result.findings)
    .map((finding) => ({
      ...finding,
      message: redact(finding.message),
      source: finding.source && redact(finding.source),
    }));
  const [errors, warnings] = [countOf(validation, 'error'), countOf(validation, 'warning')];
  const byRule = Object.fromEntries(
    rules.filter(({ severity }) => severity !== 'off').map(({ rule, count }) => [rule, count]),
  );
  const omitted = errors + warnings - findings.length;
  return {
    findings,
    counts: {
      errors,
      warnings,
      omitted,
      rules: byRule,
      symbols: Object.fromEntries(
        countsBySubject(validation).map(([name, counts]) => [redact(name), counts]),
      ),
    },
    maxFindings,
    checked,
    notes,
  };
}

function print(
  run: Run<Counted<ValidateSummary>>,
  validation: Validation,
  { json, quiet, github, maxFindings }: ValidateOptions,
): void {
  const { GITHUB_ACTIONS, GITHUB_WORKSPACE = process.cwd() } = run.settings;
  const lines = json ? [] : [...describeRules(validation, maxFindings), ...describeSubjects(validation)];
  if (!json && !quiet) lines.push(...validation.notes.map(describeNote), describeChecked(validation));
  const annotations =
    (github ?? GITHUB_ACTIONS === 'true') ? annotationsOf(validation, GITHUB_WORKSPACE) : [];
  // A line end in a file's name must not start a line, which a CI runner could take for a command.
  const safe = [...annotations, ...lines].map((line) => printable(redact(line)).replaceAll('\n', '\\n'));
  if (safe.length === 0) return;
  // Findings are problems, so --quiet keeps them. GitHub reads annotations from standard error too.
  if (json || quiet) run.alert(safe.join('\n'));
  else run.print(safe.join('\n'));
}
