import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { packageFile } from '../../src/runtime/package-file.js';

export function migrationHashes() {
  // Git may have changed the line ends.
  const textOf = (name) => readFileSync(packageFile(`sql/${name}`), 'utf8').replaceAll('\r', '');
  const hashOf = (name) => createHash('sha256').update(textOf(name)).digest('hex');
  return Object.fromEntries(readdirSync(packageFile('sql')).map((name) => [name, hashOf(name)]));
}
