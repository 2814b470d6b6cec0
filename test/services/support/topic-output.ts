import { onTestFinished } from 'vitest';
import { resolveDestinations } from '../../../src/destinations/destinations.js';
import { encodeBatch } from '../../../src/destinations/encode-batch.js';
import { topicOpener } from '../../../src/destinations/open-topic.js';
import { openOutput } from '../../../src/destinations/output.js';

/** Opens a topic in this process, as a job does: { run, write(batch) }. */
export async function openTopic(url, dataset, { settings = {}, ...options } = {}) {
  const run = {
    signal: new AbortController().signal,
    settings,
    summary: {},
    warnings: [],
    info: () => undefined,
    warn: (problem) => run.warnings.push(problem),
    defer: (cleanUp) => onTestFinished(async () => void (await cleanUp())),
  };
  const destinations = resolveDestinations({ out: [url] });
  const output = await openOutput(run, dataset, destinations, topicOpener(run, dataset, options));
  return { run, write: async (batch) => output.write(await encodeBatch(output.plan, batch)) };
}
