// Publishes with the client's plain calls. Its batching Topic retries an ordered publish without end.
import { PubSub, v1 } from '@google-cloud/pubsub';
import pLimit from 'p-limit';
import { SECOND_MS } from '../../runtime/durations.js';
import { messageOf, ServiceError, UsageError } from '../../runtime/errors.js';
import { Patience, type PatientRun } from '../../runtime/patience.js';
import { TransientError } from '../../runtime/retry.js';
import { quoted } from '../../runtime/text.js';
import type { Publication } from './publications.js';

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

export class TopicPublisher {
  private readonly path: string;
  private readonly patience: Patience;
  private client!: v1.PublisherClient;

  constructor(
    run: PatientRun,
    private readonly project: string,
    topic: string,
  ) {
    if (!TOPIC_NAME.test(topic)) {
      throw new UsageError(
        `Pub/Sub takes no topic named ${quoted(topic)}. Give 3 to 255 characters, starting with a letter but not with "goog".`,
      );
    }
    this.path = `projects/${project}/topics/${topic}`;
    const emulator = run.settings.PUBSUB_EMULATOR_HOST;
    // An emulator needs no credentials, but the client would still look for a metadata server.
    if (emulator) process.env.METADATA_SERVER_DETECTION ||= 'none';
    const remedy = emulator
      ? `Check that an emulator runs at ${emulator}.`
      : 'Check the network, the credentials and the quota.';
    this.patience = new Patience(run, 'PUBSUB_RETRY_FOR', remedy);
  }

  /** Connects, and creates the topic if it is missing. Tells whether it did. */
  async open(): Promise<boolean> {
    try {
      const config = await new PubSub({ projectId: this.project }).getClientConfig();
      this.client = new v1.PublisherClient(config as ConstructorParameters<typeof v1.PublisherClient>[0]);
      // A call would leave the failure of this step unhandled.
      await this.client.initialize();
    } catch (error) {
      throw this.explain(error);
    }
    // A publisher's role does not include looking at the topic, so a denial is left for the first publish.
    const found = await this.call(
      () => this.client.getTopic({ topic: this.path }, OPENING),
      [STATUS.notFound, STATUS.denied],
    );
    if (found !== STATUS.notFound) return false;
    const create = (): Promise<unknown> => this.client.createTopic({ name: this.path }, OPENING);
    return (await this.call(create, [STATUS.exists])) === undefined;
  }

  /** Resolves once Pub/Sub has confirmed every message. A key's requests go one after another. */
  async publish(publications: Publication[]): Promise<void> {
    const queues = new Map<string, Publication[]>();
    for (const each of publications) queues.set(each.key, [...(queues.get(each.key) ?? []), each]);
    const limit = pLimit(KEYS_AT_ONCE);
    await limit
      .map(queues.values(), async (queue) => {
        for (const { key, ids, text } of queue) {
          const lines = text.split('\n');
          const messages = ids.map((id, index) => ({
            data: Buffer.from(lines[index]),
            attributes: { id },
            orderingKey: key,
          }));
          await this.call(() => this.client.publish({ topic: this.path, messages }, PUBLISHING));
        }
      })
      .finally(() => limit.clearQueue());
  }

  async close(): Promise<void> {
    // Closing repeats a failure to open, which has been reported.
    await this.client?.close().catch(() => undefined);
  }

  /** Gives the status if it is an `expected` one, and undefined on success. */
  private call(request: () => Promise<unknown>, expected: number[] = []): Promise<number | undefined> {
    return this.patience.with(() =>
      request().then(
        () => undefined,
        (error) => (expected.includes(error.code) ? error.code : Promise.reject(this.explain(error))),
      ),
    );
  }

  private explain(error: unknown): ServiceError {
    const { code, details } = error as { code?: number; details?: string };
    const detail = (details || messageOf(error)).replace(/[.\s]*(Resolution note:\s*)?$/, '');
    if (TRANSIENT_STATUSES.includes(code!)) return new TransientError(`Cannot reach Pub/Sub: ${detail}`);
    return new ServiceError(`Cannot publish to ${this.path}: ${detail}. ${CREDENTIALS_REMEDY}`);
  }
}
