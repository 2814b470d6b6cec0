// Keeps Kafka and Pub/Sub up between runs of the suite, until it is interrupted.
import { startServices } from './support/start-services.js';

const services = await startServices();
console.log(`export TEST_SERVICES_URL=${services.url}`);
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => services.close().then(() => process.exit()));
}
