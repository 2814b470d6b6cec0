import { isAbsolute, relative, resolve, sep } from 'node:path';
import type { Validation } from '../../operators/validate/validate.js';
import { withCommas } from '../../runtime/text.js';
import { describeFinding, examplesOf } from './summary.js';

/** GitHub shows only the first few annotations of a step. */
const MOST_FOR_A_RULE = 10;

/** Workflow commands, errors first. GitHub wants paths from the root of the checkout. */
export function annotationsOf({ rules }: Validation, workspace: string): string[] {
  return rules.flatMap((result) =>
    examplesOf(result, MOST_FOR_A_RULE).map((finding) => {
      const { source, line, severity, rule } = finding;
      const title = `barhaul ${rule}${result.count > MOST_FOR_A_RULE ? ` (one of ${withCommas(result.count)})` : ''}`;
      const properties = Object.entries({ file: source && pathIn(workspace, source), line, title })
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`);
      return `::${severity} ${properties.join(',')}::${escaped(describeFinding(finding), /[%\r\n]/g)}`;
    }),
  );
}

function pathIn(workspace: string, source: string): string {
  const path = relative(workspace, resolve(source));
  return source.includes('://') || path.startsWith(`..${sep}`) || isAbsolute(path)
    ? source
    : path.replaceAll(sep, '/');
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, encodeURIComponent);
}
