import type { Command } from 'commander';

export function registerDb(program: Command): void {
  void program;
}
