import type { Command } from 'commander';

export function registerTicks(program: Command): void {
  void program;
}
