import { once } from 'node:events';
import { createServer } from 'node:http';
import { KAFKA_VERSION, startKafka } from './kafka-broker.js';
import { startEmulator } from './pubsub-emulator.js';
import { startStandIn } from './pubsub-stand-in.js';

/** Starts Kafka and Pub/Sub. Tests run in other processes, so they stop and start the broker through `url`. */
export async function startServices() {
  const [kafka, pubsub] = await Promise.all([startKafka(), startPubSub()]);
  const actions = {
    '/stop': () => kafka.stop('SIGTERM'),
    '/kill': () => kafka.stop('SIGKILL'),
    '/start': () => kafka.start(),
  };
  const details = {
    kafka: { ...kafka.details, version: KAFKA_VERSION },
    pubsub: { address: pubsub.address, kind: pubsub.kind },
  };
  let queue = Promise.resolve();
  const server = createServer((request, response) => {
    queue = queue.then(actions[request.url]).then(
      () => response.end(JSON.stringify(details)),
      (error) => response.writeHead(500).end(error.message),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async close() {
      server.close().closeAllConnections();
      await Promise.all([kafka.close(), pubsub.close()]);
    },
  };
}

async function startPubSub() {
  const emulator = process.env.TEST_PUBSUB === 'stand-in' ? undefined : await startEmulator();
  return emulator ?? startStandIn();
}
