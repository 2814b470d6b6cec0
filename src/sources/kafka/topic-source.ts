import { UsageError } from '../../runtime/errors.js';

export function namesTopic(sources: string[]): boolean {
  const isTopic = sources.some((source) => /^kafka:\/\//i.test(source));
  if (isTopic && sources.length > 1) throw new UsageError('A kafka:// source must be the only source.');
  return isTopic;
}
