import { startServices } from './start-services.js';

export default async function setUp(project) {
  const own = process.env.TEST_SERVICES_URL ? undefined : await startServices();
  const url = own?.url ?? process.env.TEST_SERVICES_URL;
  const { kafka, pubsub } = await (await fetch(`${url}/start`, { method: 'POST' })).json();
  console.log(`Kafka: a real broker, version ${kafka.version}. Pub/Sub: ${pubsub.kind}.`);
  project.provide('services', { url, kafka, pubsub });
  return () => own?.close();
}
