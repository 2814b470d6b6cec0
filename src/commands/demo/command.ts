import type { Command } from 'commander';
import { runCommand } from '../../cli/run-command.js';
import { addExamples } from '../flags/options.js';

export function registerDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('take a tour on synthetic data, in a throwaway database');
  addExamples(command, 'barhaul demo').action(() =>
    runCommand({}, async (run) => (await import('./demo.js')).demo(run)),
  );
}
