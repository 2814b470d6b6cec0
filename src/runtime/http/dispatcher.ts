import { Agent, type Dispatcher, EnvHttpProxyAgent } from 'undici';
import { UsageError } from '../errors.js';
import { closeWhenIdle } from '../shared.js';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Yahoo's headers can pass Node's 16 KB. */
const MOST_HEADER_BYTES = 256 * 1024;
const dispatchers = new Map<string, Dispatcher>();

/** This thread's connections for a URL. They follow HTTP_PROXY, HTTPS_PROXY and NO_PROXY. */
export function dispatcherFor(url: URL, timeoutMs: number): Dispatcher {
  // A proxy's loopback is not ours.
  const direct = LOOPBACK.test(url.hostname);
  const key = `${direct} ${timeoutMs}`;
  let dispatcher = dispatchers.get(key);
  if (!dispatcher) {
    const options = {
      connectTimeout: timeoutMs,
      headersTimeout: timeoutMs,
      bodyTimeout: timeoutMs,
      maxHeaderSize: MOST_HEADER_BYTES,
    };
    dispatcher = direct
      ? new Agent(options)
      : new EnvHttpProxyAgent({
          ...options,
          httpProxy: proxy('http_proxy'),
          httpsProxy: proxy('https_proxy'),
        });
    dispatchers.set(key, dispatcher);
    closeWhenIdle(() => dispatchers.delete(key) && dispatcher!.destroy());
  }
  return dispatcher;
}

/** Like curl, takes a bare host:port for an HTTP proxy. */
function proxy(name: string): string {
  const value = process.env[name] || process.env[name.toUpperCase()] || '';
  const url = !value || value.includes('://') ? value : `http://${value}`;
  if (url && !URL.canParse(url)) {
    throw new UsageError(`${name.toUpperCase()} is not a URL. Write it as http://host:port, or unset it.`);
  }
  return url;
}
