import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';

export const SMALL_JVM = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];
const KEPT_LOG_CHARS = 20_000;

/** Different loopback ports that were free a moment ago. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Resolves once the log holds `readyText`, with a function that signals the server, by default to end it. */
export async function startJava(name, args, readyText) {
  const child = spawn('java', args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const closed = new Promise((resolve) => child.once('close', resolve));
  let log = '';
  await new Promise((resolve, reject) => {
    const read = (text) => {
      log = log.slice(-KEPT_LOG_CHARS) + text;
      if (log.includes(readyText)) resolve();
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.once('error', (error) => reject(new Error(`${name} needs Java 17: ${error.message}`)));
    closed.then(() => reject(new Error(`${name} did not start:\n${log}`)));
  });
  return async (signal = 'SIGKILL') => {
    child.kill(signal);
    if (signal === 'SIGSTOP' || signal === 'SIGCONT') return;
    await closed;
    process.off('exit', kill);
  };
}
