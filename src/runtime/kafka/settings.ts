import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import type { BaseOptions, Broker } from '@platformatic/kafka';
import { SECOND_MS } from '../durations.js';
import { messageOf, UsageError } from '../errors.js';
import type { Settings } from '../settings.js';
import { COMPRESSIONS, type RecordOptions } from './batch-header.js';

const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512'] as const;
const DEFAULT_BATCH_BYTES = 500_000;

/** Options for any of the library's clients. They do not retry: wrap their calls in a Patience. */
export function clientOptions(settings: Settings, brokers: readonly string[]): BaseOptions {
  const bootstrapBrokers = brokers.map(parseBroker);
  const [tls, sasl] = [tlsOptions(settings), saslOptions(settings)];
  return {
    clientId: 'barhaul',
    bootstrapBrokers,
    retries: 0,
    autocreateTopics: false,
    connectTimeout: 10 * SECOND_MS,
    timeout: 10 * SECOND_MS,
    requestTimeout: 15 * SECOND_MS,
    // Hosted clusters route by server name, which may not be an address.
    ...(tls && { tls, tlsServerName: !bootstrapBrokers.some(({ host }) => isIP(host)) }),
    ...(sasl && { sasl }),
  };
}

export function recordSettings(settings: Settings): Omit<RecordOptions, 'partitions'> {
  const batchBytes = Number(settings.KAFKA_BATCH_BYTES ?? DEFAULT_BATCH_BYTES);
  if (!Number.isInteger(batchBytes) || batchBytes < 1)
    throw new UsageError('KAFKA_BATCH_BYTES must be a whole number from 1 up.');
  return { batchBytes, compression: choice(settings, 'KAFKA_COMPRESSION', COMPRESSIONS) ?? 'none' };
}

function parseBroker(address: string): Broker {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!(Number(port) >= 1 && Number(port) <= 65_535))
    throw new UsageError(`${address} is not a broker's address. Give host:port, with a port up to 65535.`);
  return { host, port: Number(port) };
}

function tlsOptions(settings: Settings): ConnectionOptions | undefined {
  const switched = choice(settings, 'KAFKA_TLS', ['true', 'false', '1', '0']);
  if (switched === 'false' || switched === '0') return undefined;
  const [ca, cert, key] = ['CA', 'CERT', 'KEY'].map((part) => pemFile(settings, `KAFKA_TLS_${part}_FILE`));
  if (!switched && !ca && !cert && !key) return undefined;
  if (!cert !== !key)
    throw new UsageError('Set both KAFKA_TLS_CERT_FILE and KAFKA_TLS_KEY_FILE, or neither.');
  const options = { ca, cert, key, passphrase: settings.KAFKA_TLS_KEY_PASSWORD };
  try {
    createSecureContext(options);
  } catch (error) {
    throw new UsageError(
      `Cannot use the certificate for Kafka: ${messageOf(error)}. Check KAFKA_TLS_CERT_FILE, KAFKA_TLS_KEY_FILE and KAFKA_TLS_KEY_PASSWORD.`,
    );
  }
  return options;
}

function pemFile(settings: Settings, name: string): string | undefined {
  const path = settings[name];
  if (path === undefined) return undefined;
  // Node's message would repeat the value, which by mistake may be the key itself.
  try {
    const text = readFileSync(path, 'utf8');
    if (text.includes('-----BEGIN ')) return text;
  } catch {
    throw new UsageError(`Cannot read the file that ${name} names. Give the path of a readable PEM file.`);
  }
  throw new UsageError(`The file that ${name} names is not in PEM format. Convert it with openssl.`);
}

function saslOptions(settings: Settings): BaseOptions['sasl'] {
  const { KAFKA_SASL_USERNAME: username, KAFKA_SASL_PASSWORD: password } = settings;
  const mechanism = choice(settings, 'KAFKA_SASL_MECHANISM', MECHANISMS);
  if (!mechanism && !username && !password) return undefined;
  if (!username || !password)
    throw new UsageError('To sign in to Kafka, set both KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.');
  return { mechanism: mechanism ?? 'PLAIN', username, password };
}

function choice<T extends string>(settings: Settings, name: string, choices: readonly T[]): T | undefined {
  const value = settings[name]?.toLowerCase();
  const chosen = choices.find((each) => each.toLowerCase() === value);
  if (value && !chosen) throw new UsageError(`${name} must be one of ${choices.join(', ')}.`);
  return chosen;
}
