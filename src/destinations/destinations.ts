import { type Stats, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { UsageError } from '../runtime/errors.js';
import { parseKafkaAddress } from '../runtime/kafka/address.js';
import { quoted } from '../runtime/text.js';
import type { BundleOrder } from './bundles/bundle-sink.js';
import type { Format } from './files/formats.js';

export type LocalDestination =
  /** A pipe or a device; without a path, standard output. */
  | { kind: 'stream'; path?: string; format: Format }
  | { kind: 'file'; path: string; format: Format }
  | { kind: 'folder'; path: string; formats: Format[]; bundle?: BundleOrder };

export type ServiceDestination =
  | { kind: 'db' }
  | { kind: 'kafka'; brokers: string[]; topic: string }
  | { kind: 'pubsub'; project: string; topic: string };

export type Destination = LocalDestination | ServiceDestination;

export interface OutputOptions {
  out?: string[];
  format?: Format[];
  json?: boolean;
  bundleOrder?: BundleOrder;
}

const EXTENSIONS: Record<string, Format> = {
  '.csv': 'csv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.json': 'jsonl',
  '.parquet': 'parquet',
  '.pq': 'parquet',
};
/** Names that promise something we do not write. */
const FOREIGN_EXTENSION = /\.(gz|zip|zst|bz2|xz|xlsx?|tsv)$/i;
const STANDARD_OUTPUT = /^(-|\/dev\/stdout|\/dev\/fd\/1|\/proc\/self\/fd\/1)$/;
/** An open descriptor may lead to a regular file, which is still not ours to replace. */
const DESCRIPTOR = /^\/(dev\/stderr$|dev\/fd\/|proc\/self\/fd\/)/;

export function isService(destination: Destination): destination is ServiceDestination {
  return destination.kind === 'db' || destination.kind === 'kafka' || destination.kind === 'pubsub';
}

/** What --out and --format mean together. With --json and no --out, rows go nowhere. */
export function resolveDestinations(
  options: OutputOptions,
  isTerminal: boolean = process.stdout.isTTY,
): Destination[] {
  const formats = [...new Set(options.format)];
  const names = options.out ?? (options.json && formats.length === 0 ? [] : ['-']);
  if (options.json && names.some((name) => STANDARD_OUTPUT.test(name))) {
    throw new UsageError('--json keeps standard output for the summary. Send the rows elsewhere with --out.');
  }
  const all = names.map((name) => parseService(name) ?? parseLocal(name, formats, isTerminal));
  if (options.bundleOrder) {
    const [only] = all;
    if (all.length !== 1 || only.kind !== 'folder')
      throw new UsageError('--layout writes a folder. Give one --out, ending with /.');
    return [{ ...only, bundle: options.bundleOrder }];
  }
  const used = all.flatMap((each) =>
    'formats' in each ? each.formats : 'format' in each ? [each.format] : [],
  );
  const unused = formats.find((format) => !used.includes(format));
  if (unused) {
    throw new UsageError(
      `No --out takes --format ${unused}: a file's extension sets its format. Change one of them.`,
    );
  }
  return [...new Map(all.map((each) => [JSON.stringify(each), each])).values()];
}

function parseService(name: string): ServiceDestination | undefined {
  if (name === 'db') return { kind: 'db' };
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(name)?.[1].toLowerCase();
  if (!scheme) return undefined;
  // The address is not repeated in messages, because it may hold a password.
  const address = name.slice(scheme.length + 3);
  if (scheme === 'kafka') return { kind: 'kafka', ...parseKafkaAddress(address, 'destination') };
  if (scheme === 'pubsub') {
    const [, project, topic] = /^([\w.:-]+)\/([\w.~+%-]+)$/.exec(address) ?? [];
    if (!topic) throw new UsageError('Give a Pub/Sub destination as pubsub://project/topic.');
    return { kind: 'pubsub', project, topic };
  }
  throw new UsageError(
    `--out cannot write to ${scheme}://. Give -, a file, a folder, db, kafka:// or pubsub://.`,
  );
}

function parseLocal(name: string, formats: Format[], isTerminal: boolean): LocalDestination {
  if (name === '') throw new UsageError('--out is empty. Give -, a file or a folder.');
  if (STANDARD_OUTPUT.test(name)) {
    const format = onlyFormat(formats, 'Standard output') ?? (isTerminal ? 'table' : 'csv');
    if (format === 'parquet' && isTerminal) {
      throw new UsageError('Parquet cannot be shown on a terminal. Give --out FILE.parquet, or use a pipe.');
    }
    return { kind: 'stream', format };
  }
  const path = resolve(name);
  const stats = statsOf(path);
  const extension = extname(path).toLowerCase();
  if (/[/\\]$/.test(name) || (stats ? stats.isDirectory() : extension === '')) {
    if (stats && !stats.isDirectory()) throw new UsageError(`--out ${quoted(name)} is a file, not a folder.`);
    if (formats.includes('table'))
      throw new UsageError('A folder takes --format csv, jsonl or parquet, not table.');
    return { kind: 'folder', path, formats: formats.length > 0 ? formats : ['parquet'] };
  }
  const format = EXTENSIONS[extension] ?? onlyFormat(formats, `The file ${quoted(name)}`);
  if (DESCRIPTOR.test(path) || (stats && !stats.isFile()))
    return { kind: 'stream', path, format: format ?? 'csv' };
  if (FOREIGN_EXTENSION.test(path)) {
    throw new UsageError(
      `barhaul writes no ${extension} files. Name a .csv, .jsonl or .parquet file, or use a pipe.`,
    );
  }
  if (format) return { kind: 'file', path, format };
  throw new UsageError(
    `The name ${quoted(name)} does not tell its format. Add --format, or end it with / if it is a folder.`,
  );
}

function onlyFormat(formats: Format[], subject: string): Format | undefined {
  if (formats.length <= 1) return formats[0];
  throw new UsageError(`${subject} takes one --format. For several, give --out a folder, ending with /.`);
}

/** A path that cannot be examined is reported when it is opened. */
function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
