import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { RULES } from '../../operators/validate/rules.js';
import type { RuleResult } from '../../operators/validate/validate.js';
import { messageOf, ServiceError } from '../../runtime/errors.js';
import { redact } from '../../runtime/redact.js';
import type { Problem } from '../../runtime/summaries.js';
import { counted, printable, withCommas } from '../../runtime/text.js';
import { withPlace } from './summary.js';

/** A test for each rule, and one in error for each problem that kept the run from checking something. */
export function writeJunit(
  path: string,
  rules: RuleResult[],
  problems: readonly Problem[],
  isStrict: boolean,
): void {
  const fails = ({ severity, count }: RuleResult): boolean => count > 0 && (severity === 'error' || isStrict);
  const cases = [
    ...rules.map((result) => testCase(result.rule, outcomeOf(result, fails(result)))),
    ...problems.map(({ source, message }) => testCase(source, `<error message="${xml(message)}"/>`)),
  ];
  const skipped = rules.filter(({ severity }) => severity === 'off').length;
  const totals = `name="barhaul validate" tests="${cases.length}" failures="${rules.filter(fails).length}" errors="${problems.length}" skipped="${skipped}"`;
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals}>`,
    ...cases,
    '  </testsuite>',
    '</testsuites>\n',
  ];
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, lines.join('\n'));
  } catch (error) {
    throw new ServiceError(`Cannot write ${path} (${messageOf(error)}). Check --junit.`);
  }
}

function testCase(name: string, body: string): string {
  return `    <testcase classname="barhaul.validate" name="${xml(name)}">${body}</testcase>`;
}

function outcomeOf({ rule, severity, count, findings }: RuleResult, fails: boolean): string {
  if (severity === 'off') return '<skipped/>';
  if (count === 0) return '';
  const rest =
    count > findings.length
      ? [`... and ${withCommas(count - findings.length)} more; --max-findings shows more.`]
      : [];
  const text = [...findings.map(withPlace), ...rest].map(xml).join('\n');
  const message = `${counted(count, severity)}: ${RULES[rule].about}`;
  return fails
    ? `<failure type="${rule}" message="${message}">${text}</failure>`
    : `<system-out>${text}</system-out>`;
}

/** XML 1.0 has no way to write control characters, lone surrogates, U+FFFE or U+FFFF. */
function xml(text: string): string {
  return printable(redact(text))
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"\n\t]/g, (char) => `&#${char.charCodeAt(0)};`);
}
