import { type Command, InvalidArgumentError } from 'commander';
import { DEFAULT_MAX_FINDINGS, RULE_NAMES, type RuleLevels, RULES } from '../../operators/validate/rules.js';
import type { Counted, ValidateSummary } from '../../runtime/summaries.js';
import {
  addExamples,
  addReportingOptions,
  calendarOption,
  type Execute,
  positiveInteger,
  type TypedCommand,
} from '../flags/options.js';
import { addBarSourceOptions, barSelectionOf, type SelectionFlags } from '../flags/reading-options.js';
import { describeLimits, limitValues } from './limit-flag.js';
import type { ValidateOptions } from './validate.js';

export const validateCommand: TypedCommand<ValidateSummary> = {
  register,
  blank: () => ({
    findings: [],
    counts: { errors: 0, warnings: 0, omitted: 0, rules: {}, symbols: {} },
    maxFindings: DEFAULT_MAX_FINDINGS,
    checked: { files: 0, symbols: 0, bars: 0 },
    notes: [],
  }),
};

function register(program: Command, execute: Execute<Counted<ValidateSummary>>): void {
  const command = program
    .command('validate')
    .description('check bars in files or the database, for CI')
    .option('--strict', 'fail on warnings too')
    .option('--rule <rule=level>', 'make a rule an error, a warning or off (repeatable)', ruleLevels)
    .option('--limit <name=value>', 'change a limit of a rule, as listed below (repeatable)', limitValues)
    .addOption(calendarOption())
    .option(
      '--max-findings <count>',
      `list this many findings of each rule (default: a few, or ${DEFAULT_MAX_FINDINGS} in JSON and JUnit)`,
      positiveInteger,
    )
    .option('--baseline <file>', 'report, and fail on, only the findings that this file lacks')
    .option('--write-baseline <file>', "record today's findings in this file, and pass")
    .option('--junit <file>', 'also write the findings as JUnit XML')
    .option('--github', 'print GitHub annotations (default: on in GitHub Actions)')
    .option('--no-github', 'print none');
  const rules = RULE_NAMES.map(
    (rule) => `  ${rule.padEnd(23)}${RULES[rule].severity.padEnd(9)}${RULES[rule].about}`,
  );
  addReportingOptions(addBarSourceOptions(command)).addHelpText('after', `\nRules:\n${rules.join('\n')}`);
  command.addHelpText('after', `\nLimits, with their defaults:\n${describeLimits()}`);
  addExamples(
    command,
    'barhaul validate data/ --exchange US --tz America/New_York',
    'barhaul validate data/ --strict --rule gap=off --junit reports/bars.xml',
    'barhaul validate data/ --strict --baseline known-findings.json',
    'barhaul validate --index GSPC.INDX --from 2025-01-02 --to 2025-01-31',
  ).action((sources: string[], flags: ValidateOptions & SelectionFlags) =>
    execute(flags, async (run) => {
      const { validate } = await import('./validate.js');
      await validate(run, barSelectionOf(sources, flags), flags);
    }),
  );
}

function ruleLevels(value: string, earlier: RuleLevels = {}): RuleLevels {
  const levels = { ...earlier };
  for (const setting of value.split(',')) {
    const [, name, level] = /^\s*(.*)=(error|warning|off)\s*$/.exec(setting) ?? [];
    const rule = RULE_NAMES.find((each) => each === name);
    if (!rule)
      throw new InvalidArgumentError(
        `Give RULE=error, RULE=warning or RULE=off. The rules are ${RULE_NAMES.join(', ')}.`,
      );
    levels[rule] = level as RuleLevels[typeof rule];
  }
  return levels;
}
