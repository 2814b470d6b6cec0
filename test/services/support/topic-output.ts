import { resolveDestinations } from '../../../src/destinations/destinations.js';
import { encodeBatch } from '../../../src/destinations/encode-batch.js';
import { openOutput } from '../../../src/destinations/output.js';
import { quietRun } from '../../support/quiet-run.js';

/** Opens a topic in this process, as a job does: { run, write(batch) }. */
export async function openTopic(url, dataset, { settings = {}, ...options } = {}) {
  const run = quietRun(settings);
  const destinations = resolveDestinations({ out: [url] });
  const output = await openOutput(run, dataset, destinations, options);
  return { run, write: async (batch) => output.write(await encodeBatch(output.plan, batch)) };
}
