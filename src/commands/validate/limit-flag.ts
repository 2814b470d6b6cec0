import { InvalidArgumentError } from 'commander';
import { THRESHOLD_NAMES, type Thresholds, THRESHOLDS } from '../../operators/validate/thresholds.js';

export function limitValues(text: string, earlier: Partial<Thresholds> = {}): Partial<Thresholds> {
  const limits = { ...earlier };
  for (const setting of text.split(',')) {
    const [, written, value] = /^\s*(.*)=(\d*\.?\d+)\s*$/.exec(setting) ?? [];
    const name = THRESHOLD_NAMES.find((each) => each === written);
    if (!name || !(Number(value) > 0))
      throw new InvalidArgumentError(
        `Give NAME=VALUE with a number above 0, such as spike=5. The names are ${THRESHOLD_NAMES.join(', ')}.`,
      );
    limits[name] = Number(value);
  }
  return limits;
}

export function describeLimits(): string {
  return Object.entries(THRESHOLDS)
    .map(([name, { value, about }]) => `  ${name.padEnd(18)}${String(value).padEnd(4)}${about}`)
    .join('\n');
}
