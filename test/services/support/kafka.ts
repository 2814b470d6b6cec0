import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { inject, onTestFinished } from 'vitest';

const { url, kafka } = inject('services');

/** address, tlsAddress, saslAddress, username, password, certificateFile and keyFile. */
export const broker = kafka;

/** The name and URL of a topic that does not exist yet. */
export function newTopic(address = broker.address) {
  const name = `test-${randomUUID()}`;
  return { name, url: `kafka://${address}/${name}` };
}

async function control(action) {
  const reply = await fetch(`${url}/${action}`, { method: 'POST' });
  const text = await reply.text();
  if (!reply.ok) throw new Error(text);
}

export function startBroker() {
  return control('start');
}

/** `how` is 'stop' (SIGTERM) or 'kill'. The broker is back when the test ends. */
export function stopBroker(how = 'stop') {
  onTestFinished(startBroker);
  return control(how);
}

export async function kcat(args, input = '') {
  const running = promisify(execFile)('kcat', ['-b', broker.address, ...args], { maxBuffer: 2 ** 29 });
  running.child.stdin.on('error', () => undefined).end(input);
  return (await running).stdout;
}

/** Every message as kcat reads it, each partition's in order: { partition, key, text, value }. */
export async function readTopic({ name }) {
  const flags = ['-X', 'check.crcs=true', '-X', 'fetch.wait.max.ms=10', '-f', '%p\\t%k\\t%s\\n'];
  const lines = (await kcat(['-C', '-t', name, '-e', '-q', ...flags])).split('\n').slice(0, -1);
  return lines.map((line) => {
    const [partition, key, text] = line.split('\t');
    return { partition: Number(partition), key, text, value: JSON.parse(text) };
  });
}

/** Writes [key, text] pairs to a topic that exists, choosing partitions as Java clients do. */
export function writeTopic({ name }, messages, ...flags) {
  const input = messages.map(([key, text]) => `${key}\t${text}\n`).join('');
  return kcat(['-P', '-t', name, '-K', '\t', '-X', 'partitioner=murmur2', ...flags], input);
}
