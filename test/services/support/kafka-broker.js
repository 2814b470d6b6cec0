// A real Apache Kafka broker on loopback: one KRaft node, with a listener for each kind of security.
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { classPath } from '../../../scripts/maven.js';
import { freePorts, SMALL_JVM, startJava } from './java-server.js';

export const KAFKA_VERSION = '4.1.1';
export const ARTIFACTS = [`org.apache.kafka:kafka_2.13:${KAFKA_VERSION}`, 'org.slf4j:slf4j-simple:1.7.36'];
const LISTENERS = ['PLAINTEXT', 'SSL', 'SASL_SSL', 'CONTROLLER'];
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];
const run = promisify(execFile);

export async function startKafka(jvmFlags = SMALL_JVM) {
  const java = [...jvmFlags, '-cp', await classPath('kafka', ARTIFACTS)];
  const folder = mkdtempSync(join(tmpdir(), 'barhaul-kafka-'));
  const addresses = (await freePorts(LISTENERS.length)).map((port) => `127.0.0.1:${port}`);
  const details = {
    address: addresses[0],
    /** Asks for a client certificate. */
    tlsAddress: addresses[1],
    saslAddress: addresses[2],
    username: 'trader',
    password: randomBytes(12).toString('hex'),
    ...(await selfSigned(folder)),
  };
  const file = join(folder, 'server.properties');
  const lines = Object.entries(properties(folder, addresses, details)).map((pair) => pair.join('='));
  writeFileSync(file, lines.join('\n'));
  await run('java', [
    ...java,
    ...['kafka.tools.StorageTool', 'format', '--config', file],
    `--cluster-id=${randomBytes(16).toString('base64url').replace(/^-/, 'A')}`,
    ...SCRAM.map((kind) => `--add-scram=${kind}=[name=${details.username},password=${details.password}]`),
  ]);

  let end;
  const broker = {
    details,
    async start() {
      end ??= await startJava('Kafka', [...java, 'kafka.Kafka', file], 'Kafka Server started');
    },
    async stop(signal) {
      await end?.(signal);
      end = undefined;
    },
    async close() {
      await broker.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await broker.start();
  return broker;
}

/** One certificate serves as the broker's, the client's and their authority. */
async function selfSigned(folder) {
  const [certificateFile, keyFile] = [join(folder, 'certificate.pem'), join(folder, 'key.pem')];
  await run('openssl', [
    ...'req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=barhaul-test'.split(' '),
    ...['-addext', 'subjectAltName=IP:127.0.0.1', '-keyout', keyFile, '-out', certificateFile],
  ]);
  writeFileSync(join(folder, 'keystore.pem'), `${readFileSync(keyFile)}${readFileSync(certificateFile)}`);
  return { certificateFile, keyFile };
}

function properties(folder, addresses, { username, password, certificateFile }) {
  const listeners = LISTENERS.map((name, index) => `${name}://${addresses[index]}`).join();
  const login = (mechanism, module) => [
    `listener.name.sasl_ssl.${mechanism.toLowerCase()}.sasl.jaas.config`,
    `org.apache.kafka.common.security.${module};`,
  ];
  return {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${addresses.at(-1)}`,
    'controller.listener.names': 'CONTROLLER',
    listeners,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,SSL:SSL,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT',
    'log.dirs': join(folder, 'data'),
    'auto.create.topics.enable': false,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 1000,
    'log.cleaner.dedupe.buffer.size': 2 ** 21,
    'num.network.threads': 1,
    'num.io.threads': 2,
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': join(folder, 'keystore.pem'),
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': certificateFile,
    'listener.name.ssl.ssl.client.auth': 'required',
    'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM].join(),
    ...Object.fromEntries([
      login('PLAIN', `plain.PlainLoginModule required user_${username}="${password}"`),
      ...SCRAM.map((kind) => login(kind, 'scram.ScramLoginModule required')),
    ]),
  };
}
