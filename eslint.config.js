import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import oneWayImports from './scripts/one-way-imports.js';

export default defineConfig(
  { ignores: ['dist', '.cache'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { barhaul: { rules: { 'one-way-imports': oneWayImports } } },
    rules: {
      'barhaul/one-way-imports': 'error',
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
  {
    files: ['src/store/**/*.ts'],
    rules: {
      'no-restricted-properties': [
        'error',
        ...['print', 'info', 'alert', 'warn', 'warnOnce', 'fail', 'progress'].map((property) => ({
          object: 'run',
          property,
          message: 'The store gives facts, and its caller tells the user.',
        })),
      ],
    },
  },
);
