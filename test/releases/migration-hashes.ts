import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { packageFile } from '../../src/runtime/package-file.js';

export function migrationHashes() {
  // Git may have changed the line ends.
  const textOf = (name) => readFileSync(packageFile(`sql/${name}`), 'utf8').replaceAll('\r', '');
  const hashOf = (name) => createHash('sha256').update(textOf(name)).digest('hex');
  const names = readdirSync(packageFile('sql')).filter((name) => name.endsWith('.sql'));
  return Object.fromEntries(names.map((name) => [name, hashOf(name)]));
}
