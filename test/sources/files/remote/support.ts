import { expect, onTestFinished, vi } from 'vitest';
import { listSources } from '../../../../src/sources/files/find/list-sources.js';
import { withSource } from '../../../../src/sources/files/find/open-source.js';

const NOWHERE = '127.0.0.1:1';

/** No credentials of the machine, and no address but loopback. */
export const OFFLINE = {
  METADATA_SERVER_DETECTION: 'none',
  GCE_METADATA_HOST: NOWHERE,
  NO_PROXY: '127.0.0.1',
  HOME: '/nonexistent',
  APPDATA: '/nonexistent',
  GOOGLE_APPLICATION_CREDENTIALS: '',
  GOOGLE_API_KEY: '',
  STORAGE_EMULATOR_HOST: '',
  BARHAUL_STORAGE_ENDPOINT: `http://${NOWHERE}`,
  BARHAUL_DRIVE_ENDPOINT: `http://${NOWHERE}`,
  BARHAUL_REMOTE_RETRIES: '1',
};

export function useSettings(env = {}) {
  for (const [name, value] of Object.entries({ ...OFFLINE, ...env })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** One-minute bars from 14:30 UTC. */
export function bars(count, close = 100) {
  const row = (_, at) =>
    `${new Date(Date.UTC(2024, 0, 2, 14, 30 + at)).toISOString()},100,200,50,${close},${1000 + at}\n`;
  return `time,open,high,low,close,volume\n${Array.from({ length: count }, row).join('')}`;
}

export function list(...sources) {
  return listSources({ signal: new AbortController().signal, errors: [], info() {} }, sources);
}

export const idsOf = async (...sources) => (await list(...sources)).map(({ id }) => id);

/** The file goes through JSON first, as on a job queue. */
export function textOf(file) {
  return withSource(JSON.parse(JSON.stringify(file)), async (input) => {
    const chunks = [];
    for await (const chunk of input.open()) chunks.push(chunk);
    return Buffer.concat(chunks).toString();
  });
}

export const fetchText = async (source) => textOf((await list(source))[0]);

export const failure = (exitCode, pattern) => ({ exitCode, message: expect.stringMatching(pattern) });
