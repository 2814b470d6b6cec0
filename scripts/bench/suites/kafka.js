// Messages a second into and out of one broker on loopback, beside Kafka's own perf-test tools. Those only
// move bytes, while barhaul also makes or parses the JSON. Each time includes the start of the program.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { KAFKA_VERSION, startKafka } from '../../../test/services/support/kafka-broker.js';
import { classPath } from '../../maven.js';
import { barhaul, isInstalled, run } from '../processes.js';

const MESSAGES = 3_000_000;
const SYMBOLS = 'AAPL,MSFT,NVDA,AMZN,GOOGL,META,TSLA,AVGO,JPM,LLY,XOM,UNH';
const TICKS = [
  'ticks',
  '--simulate',
  '--symbols',
  SYMBOLS,
  '--start',
  '2024-01-02T00:00:00Z',
  '--rate',
  '50',
];
const TOOLS = [`org.apache.kafka:kafka-tools:${KAFKA_VERSION}`, 'org.slf4j:slf4j-nop:1.7.36'];
/** What barhaul's own clients do. */
const PRODUCER = ['acks=all', 'enable.idempotence=true', 'batch.size=500000', 'linger.ms=5'];
const CONSUMER = ['isolation.level=read_committed', 'check.crcs=true'];

export default async function kafka(bench) {
  if (!isInstalled('java') || !isInstalled('mvn'))
    return bench.missing('Kafka', 'it needs Java 17 and Maven');
  const tools = await classPath('kafka-tools', TOOLS);
  const tool = (name, args) => run('java', ['-cp', tools, `org.apache.kafka.tools.${name}`, ...args]);
  const broker = await startKafka(['-Xmx1g']);
  try {
    const context = { bench, tool, address: broker.details.address, folder: bench.folder('kafka') };
    report('out', await raceWriting(context));
    report('in', await raceReading(context));
  } finally {
    await broker.close();
  }
}

async function raceWriting({ bench, tool, address, folder }) {
  const payloads = join(folder, 'ticks.jsonl');
  await barhaul([...TICKS, '--count', '10000', '--out', payloads]);
  const produce = async (topic, count) =>
    JSON.parse(
      await barhaul([...TICKS, '--count', `${count}`, '--out', `kafka://${address}/${topic}`, '--json']),
    );
  await produce('ticks', MESSAGES);
  await produce('written', 1);
  return bench.race({
    'barhaul ticks': { run: () => produce('written', MESSAGES), result: ({ published }) => published.kafka },
    'kafka-producer-perf-test': {
      run: () =>
        tool('ProducerPerformance', [
          ...['--topic', 'written', '--num-records', `${MESSAGES}`, '--throughput', '-1'],
          ...['--payload-file', payloads, '--producer-props', `bootstrap.servers=${address}`, ...PRODUCER],
        ]),
      result: (output) => parseInt(output.trim().split('\n').at(-1)),
    },
  });
}

function raceReading({ bench, tool, address, folder }) {
  const settings = join(folder, 'consumer.properties');
  writeFileSync(settings, CONSUMER.join('\n'));
  let round = 0;
  return bench.race({
    'barhaul windows': {
      // Each folder has a group of its own.
      run: () =>
        barhaul(['windows', `kafka://${address}/ticks`, '--out', join(folder, `out-${++round}/`), '--json']),
      result: (output) => JSON.parse(output).messages.accepted,
    },
    'kafka-consumer-perf-test': {
      run: () =>
        tool('ConsumerPerformance', [
          ...['--bootstrap-server', address, '--topic', 'ticks', '--group', `perf-${++round}`],
          ...['--messages', `${MESSAGES}`, '--fetch-size', `${2 * 2 ** 20}`, '--timeout', '60000'],
          ...['--consumer.config', settings],
        ]),
      result: (output) => Number(output.trim().split('\n').at(-1).split(',')[4]),
    },
  });
}

function report(direction, seconds) {
  for (const [name, median] of Object.entries(seconds))
    console.log(
      `${Math.round(MESSAGES / median)
        .toLocaleString('en-US')
        .padStart(11)} messages a second ${direction}: ${name}`,
    );
}
