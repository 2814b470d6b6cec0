import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { freePorts, SMALL_JVM, startJava } from './java-server.js';

/** Google's emulator, or undefined if the Cloud CLI on PATH does not have it. */
export async function startEmulator() {
  const jar = findJar();
  if (!jar) return undefined;
  const [port] = await freePorts(1);
  const args = [...SMALL_JVM, '-jar', jar, '--host=127.0.0.1', `--port=${port}`];
  const close = await startJava('The Pub/Sub emulator', args, 'Server started');
  return { address: `127.0.0.1:${port}`, kind: "Google's emulator", close };
}

function findJar() {
  const gcloud = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'gcloud'))
    .find(existsSync);
  const folder = gcloud && join(realpathSync(gcloud), '../../platform/pubsub-emulator/lib');
  const name = folder && existsSync(folder) && readdirSync(folder).find((each) => each.endsWith('-all.jar'));
  return name && join(folder, name);
}
