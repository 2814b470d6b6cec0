// Three Kafka brokers on loopback, each also a controller, and Java's clients to go with them.
import { execFile, spawn } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { classPath } from '../../../scripts/maven.js';
import { freePorts, SMALL_JVM, startJava } from './java-server.js';
import { ARTIFACTS } from './kafka-broker.js';
import { until } from './streams.js';

const NODES = [0, 1, 2];

/** Gives an object that works while the file's tests run. */
export function useKafkaCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'barhaul-kafka-'));
  const fileOf = (node) => join(folder, `${node}.properties`);
  const signals = [];
  let java, clients, replies;
  const startNode = async (node) => {
    signals[node] = await startJava('Kafka', [...java, 'kafka.Kafka', fileOf(node)], 'Kafka Server started');
  };

  const cluster = {
    addresses: [],
    /** See Clients.java. */
    async ask(...fields) {
      clients.stdin.write(`${fields.join('\t')}\n`);
      const [outcome, ...values] = (await replies.next()).value.split('\t');
      if (outcome !== 'ok') throw new Error(values.join());
      return values;
    },
    send: ({ name }, records) =>
      cluster.ask('send', name, ...records.flatMap((each) => [each.symbol, JSON.stringify(each)])),
    urlOf: ({ name }, ...nodes) => `kafka://${nodes.map((node) => cluster.addresses[node])}/${name}`,
    async newTopic(partitions) {
      const topic = { name: `test-${randomUUID()}` };
      await cluster.ask('create', topic.name, partitions);
      await until(async () => (await cluster.ask('in sync', topic.name).catch(() => []))[0] === '3');
      await cluster.ask('producer', 'none');
      return { ...topic, url: cluster.urlOf(topic, 0) };
    },
    /** Only the next producer knows of them. */
    async addPartitions({ name }, count) {
      await cluster.ask('grow', name, count);
      for (let sure = 0; sure < 10; sure++)
        await until(async () => (await cluster.ask('partitions', name))[0] === `${count}`);
      await cluster.ask('producer', 'none');
    },
    /** Gives a function that brings the broker back. */
    async kill(node) {
      await signals[node]('SIGKILL');
      let starting;
      const restart = () => (starting ??= startNode(node));
      onTestFinished(restart);
      return restart;
    },
    freeze(node) {
      onTestFinished(() => signals[node]('SIGCONT'));
      return signals[node]('SIGSTOP');
    },
  };

  beforeAll(async () => {
    java = [...SMALL_JVM, '-cp', await classPath('kafka', ARTIFACTS)];
    const addresses = (await freePorts(2 * NODES.length)).map((port) => `127.0.0.1:${port}`);
    cluster.addresses = addresses.splice(0, NODES.length);
    const id = `--cluster-id=${randomBytes(16).toString('base64url').replace(/^-/, 'A')}`;
    await Promise.all(
      NODES.map(async (node) => {
        const listeners = `PLAINTEXT://${cluster.addresses[node]},CONTROLLER://${addresses[node]}`;
        const properties = {
          'process.roles': 'broker,controller',
          'node.id': node,
          'controller.quorum.voters': addresses.map((address, voter) => `${voter}@${address}`),
          'controller.listener.names': 'CONTROLLER',
          listeners,
          'advertised.listeners': listeners,
          'log.dirs': join(folder, `${node}`),
          'auto.create.topics.enable': false,
          'min.insync.replicas': 2,
          'offsets.topic.num.partitions': 3,
          'transaction.state.log.num.partitions': 1,
          'group.initial.rebalance.delay.ms': 0,
          'log.cleaner.dedupe.buffer.size': 2 ** 21,
          'num.network.threads': 1,
          'num.io.threads': 2,
        };
        writeFileSync(
          fileOf(node),
          Object.entries(properties)
            .map((pair) => pair.join('='))
            .join('\n'),
        );
        await promisify(execFile)('java', [
          ...java,
          'kafka.tools.StorageTool',
          'format',
          '--config',
          fileOf(node),
          id,
        ]);
        await startNode(node);
      }),
    );
    const source = fileURLToPath(new URL('Clients.java', import.meta.url));
    clients = spawn('java', [...java, source, cluster.addresses.join()], {
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    replies = createInterface(clients.stdout)[Symbol.asyncIterator]();
  });

  afterAll(async () => {
    clients?.kill('SIGKILL');
    await Promise.all(signals.map((signal) => signal('SIGKILL')));
    rmSync(folder, { recursive: true, force: true });
  });
  return cluster;
}
