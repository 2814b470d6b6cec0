import { UsageError } from '../errors.js';

/** What follows kafka://. */
export function parseKafkaAddress(
  address: string,
  role: 'source' | 'destination',
): { brokers: string[]; topic: string } {
  const [, hosts, topic] = /^([\w.:,[\]-]+)\/([\w.-]{1,249})$/.exec(address) ?? [];
  if (!topic) throw new UsageError(`Give a Kafka ${role} as kafka://host:port/topic.`);
  return { brokers: hosts.split(',').map((host) => (/:\d+$/.test(host) ? host : `${host}:9092`)), topic };
}
