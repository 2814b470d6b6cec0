import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of src/, from the top. A file imports from its own layer and those below. */
const LAYERS = [
  ['cli'],
  ['jobs'],
  ['streams', 'messages', 'kafka', 'pubsub', 'sinks'],
  ['reading'],
  ['eodhd', 'sources'],
  ['analysis', 'formats', 'db', 'http', 'workers'],
  ['market', 'run'],
];

const oneWayImports = LAYERS.slice(1).map((folders, place) => {
  const regex = `^(\\.\\./)+(${LAYERS.slice(0, place + 1)
    .flat()
    .join('|')})/`;
  return {
    files: folders.map((folder) => `src/${folder}/**/*.ts`),
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message: 'That is a higher layer.' }] }],
    },
  };
});

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      eqeqeq: 'error',
    },
  },
  oneWayImports,
);
