import type { Command } from 'commander';

export function registerSql(program: Command): void {
  void program;
}
