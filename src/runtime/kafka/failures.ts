import { BarhaulError, codeOf, messageOf, ServiceError } from '../errors.js';
import { TransientError } from '../retry.js';

interface Cause extends Error {
  /** The name of the broker's error code. */
  apiId?: string;
  canRetry?: boolean;
  serverErrorMessage?: string | null;
  errors?: unknown[];
}

export const UNREACHABLE_REMEDY =
  'Check that the broker is running and advertises an address that this host can reach, and that KAFKA_TLS and KAFKA_SASL_* suit its listener.';
const REMEDIES: [apiId: RegExp, remedy: string][] = [
  [/TOO_LARGE$/, "Set KAFKA_BATCH_BYTES below the topic's max.message.bytes."],
  [/^INVALID_TOPIC/, 'Name another topic.'],
  [/AUTHORIZATION_FAILED$/, 'Ask for access to the topic, or sign in as another user.'],
  [
    /SEQUENCE_NUMBER$|PRODUCER/,
    'The broker has lost messages or the topic was replaced; run the command again.',
  ],
];

/** The client's error with all that it wraps, outermost first. */
function causesOf(error: unknown): Cause[] {
  if (!(error instanceof Error)) return [];
  return [error, ...[error.cause, ...((error as Cause).errors ?? [])].flatMap(causesOf)];
}

export function hasKafkaCode(error: unknown, apiId: string): boolean {
  return causesOf(error).some((cause) => cause.apiId === apiId);
}

/** For `catch`: this refusal gives undefined, and any other error is thrown on. */
export function ignoring(apiId: string): (error: unknown) => Promise<undefined> | undefined {
  return (error) => (hasKafkaCode(error, apiId) ? undefined : Promise.reject(error));
}

/** The client replaces the broker's code for this one. */
export function isUnknownTopic(error: unknown): boolean {
  return causesOf(error).some(({ message }) => message.startsWith('Unknown topic '));
}

/** Any of the client's errors as one of ours: a TransientError if another attempt may succeed. */
export function explainKafka(error: unknown, brokers: readonly string[]): BarhaulError {
  if (error instanceof BarhaulError) return error;
  const kafka = `Kafka at ${brokers.join(',')}`;
  const causes = causesOf(error);
  const refusal = causes.find(({ apiId }) => apiId);
  const detail = (refusal?.serverErrorMessage || messageOf(refusal ?? causes.at(-1))).replace(/[.\s]+$/, '');
  if (causes.some((cause) => codeOf(cause) === 'PLT_KFK_AUTHENTICATION')) {
    return new ServiceError(
      `${kafka} refused the sign-in: ${detail}. Check KAFKA_SASL_MECHANISM, KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.`,
    );
  }
  if (causes.some((cause) => /CERT|^ERR_(SSL|TLS)_|^UNABLE_TO_/.test(codeOf(cause) ?? ''))) {
    const reason = (causes.at(-1) as { reason?: string }).reason ?? detail;
    return new ServiceError(`No TLS connection to ${kafka}: ${reason}. Check the KAFKA_TLS settings.`);
  }
  if (!refusal && !isUnknownTopic(error)) return new TransientError(`Cannot reach ${kafka}: ${detail}`);
  if (!refusal || refusal.canRetry) return new TransientError(`${kafka} is not ready: ${detail}`);
  const remedy = REMEDIES.find(([apiId]) => apiId.test(refusal.apiId!))?.[1] ?? "See the broker's log.";
  return new ServiceError(`${kafka} refused: ${detail} (${refusal.apiId}). ${remedy}`);
}
