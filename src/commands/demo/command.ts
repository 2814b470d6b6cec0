import type { Command } from 'commander';
import { addExamples, type Execute } from '../flags/options.js';

export function registerDemo(program: Command, execute: Execute): void {
  const command = program
    .command('demo')
    .description('take a tour on synthetic data, in a throwaway database');
  addExamples(command, 'barhaul demo').action(() =>
    execute({}, async (run) => (await import('./demo.js')).demo(run)),
  );
}
