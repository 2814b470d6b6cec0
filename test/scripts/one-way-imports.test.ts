import { Linter } from 'eslint';
import { expect, test } from 'vitest';
import rule from '../../scripts/one-way-imports.js';
import { packageFile } from '../../src/runtime/package-file.js';

const config = { files: ['**/*.ts'], plugins: { own: { rules: { rule } } }, rules: { 'own/rule': 'error' } };

test.each([
  ['store/a.ts', '../market/bars.js', undefined],
  ['operators/export/a.ts', '../../store/ledger.js', 'src/operators may not import src/store'],
  ['destinations/a.ts', '../sources/files/layout.js', 'src/destinations may not import src/sources'],
  ['sources/files/parse/a.ts', '../detect/sample.js', 'import each other'],
  ['pipeline/a.ts', '../store/bars/write-bars.js', 'through its bar-store.js'],
  ['extra/a.ts', '../market/bars.js', 'src/extra may not import'],
])('%s importing %s', (file, target, fault) => {
  const messages = new Linter().verify(
    `import '${target}'; import('${target}');`,
    config,
    packageFile(`src/${file}`),
  );
  expect(messages.map(({ message }) => message)).toEqual(
    fault ? Array(2).fill(expect.stringContaining(fault)) : [],
  );
});
