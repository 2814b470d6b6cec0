import type { Command } from 'commander';
import { addExamples } from '../options.js';
import { runCommand } from '../run-command.js';

export function registerDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('take a tour on synthetic data, in a throwaway database');
  addExamples(command, 'barhaul demo').action(() =>
    runCommand({}, async (run) => (await import('../../jobs/demo/demo.js')).demo(run)),
  );
}
