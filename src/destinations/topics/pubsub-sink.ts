// Publishes with the client's plain calls. Its batching Topic retries an ordered publish without end.
import { PubSub, v1 } from '@google-cloud/pubsub';
import pLimit from 'p-limit';
import { SECOND_MS } from '../../runtime/durations.js';
import { messageOf, ServiceError, UsageError } from '../../runtime/errors.js';
import { groupBy } from '../../runtime/lists.js';
import { Patience } from '../../runtime/patience.js';
import { TransientError } from '../../runtime/retry.js';
import type { Run } from '../../runtime/run.js';
import { quoted } from '../../runtime/text.js';
import type { MessageSink } from './encode-messages.js';
import type { Publication } from './publications.js';
import type { Shape } from './shapes.js';

const STATUS = { notFound: 5, exists: 6, denied: 7 };
/** Cancelled, unknown, deadline exceeded, resource exhausted, aborted, internal and unavailable. */
const TRANSIENT_STATUSES = [1, 2, 4, 8, 10, 13, 14];
const TOPIC_NAME = /^(?!goog)[A-Za-z][\w.~+%-]{2,254}$/;
const OPENING = { timeout: 15 * SECOND_MS, retry: null };
/** The client would bundle requests of different ordering keys into one, which Pub/Sub refuses. */
const PUBLISHING = { timeout: 30 * SECOND_MS, retry: null, isBundling: false };
const KEYS_AT_ONCE = 16;
const CREDENTIALS_REMEDY =
  'Check the project, and that GOOGLE_APPLICATION_CREDENTIALS names the key of an account that may publish to the topic, and create it if it is missing.';

export async function openPubSubSink(
  run: Run,
  { project, topic }: { project: string; topic: string },
  shape: Shape,
  dataset: string,
): Promise<MessageSink> {
  if (!TOPIC_NAME.test(topic)) {
    throw new UsageError(
      `Pub/Sub takes no topic named ${quoted(topic)}. Give 3 to 255 characters, starting with a letter but not with "goog".`,
    );
  }
  const path = `projects/${project}/topics/${topic}`;
  const emulator = run.settings.PUBSUB_EMULATOR_HOST;
  // An emulator needs no credentials, but the client would still look for a metadata server.
  if (emulator) process.env.METADATA_SERVER_DETECTION ||= 'none';
  const remedy = emulator
    ? `Check that an emulator runs at ${emulator}.`
    : 'Check the network, the credentials and the quota.';
  const patience = new Patience(run, 'PUBSUB_RETRY_FOR', remedy);
  const client = await connect(run, project).catch((error) => Promise.reject(explain(error, path)));

  /** Gives the status if it is an `expected` one, and undefined on success. */
  const call = (request: () => Promise<unknown>, expected: number[] = []): Promise<number | undefined> =>
    patience.with(() =>
      request().then(
        () => undefined,
        (error) => (expected.includes(error.code) ? error.code : Promise.reject(explain(error, path))),
      ),
    );

  // A publisher's role does not include looking at the topic, so a denial is left for the first publish.
  const found = await call(() => client.getTopic({ topic: path }, OPENING), [STATUS.notFound, STATUS.denied]);
  const create = (): Promise<unknown> => client.createTopic({ name: path }, OPENING);
  if (found === STATUS.notFound && (await call(create, [STATUS.exists])) === undefined) {
    run.warn({
      source: topic,
      message:
        'Created the Pub/Sub topic. It has no subscription, and Pub/Sub drops what is published until it has one.',
    });
  }

  const publishInTurn = async (queue: Publication[]): Promise<void> => {
    for (const { key, ids, text } of queue) {
      const lines = text.split('\n');
      const messages = ids.map((id, index) => ({
        data: Buffer.from(lines[index]),
        attributes: { id },
        orderingKey: key,
      }));
      await call(() => client.publish({ topic: path, messages }, PUBLISHING));
    }
  };
  return {
    plan: { service: 'pubsub', shape, dataset },
    async send(publications: Publication[]) {
      const limit = pLimit(KEYS_AT_ONCE);
      const queues = groupBy(publications, ({ key }) => key);
      await limit.map(queues.values(), publishInTurn).finally(() => limit.clearQueue());
    },
  };
}

async function connect(run: Run, projectId: string): Promise<v1.PublisherClient> {
  const config = await new PubSub({ projectId }).getClientConfig();
  const client = new v1.PublisherClient(config as ConstructorParameters<typeof v1.PublisherClient>[0]);
  // Closing repeats a failure to open, which has been reported.
  run.defer(() => client.close().catch(() => undefined));
  // A call would leave the failure of this step unhandled.
  await client.initialize();
  return client;
}

function explain(error: unknown, path: string): ServiceError {
  const { code, details } = error as { code?: number; details?: string };
  const detail = (details || messageOf(error)).replace(/[.\s]*(Resolution note:\s*)?$/, '');
  if (TRANSIENT_STATUSES.includes(code!)) return new TransientError(`Cannot reach Pub/Sub: ${detail}`);
  return new ServiceError(`Cannot publish to ${path}: ${detail}. ${CREDENTIALS_REMEDY}`);
}
