import type { Command } from 'commander';

export function registerAnomalies(program: Command): void {
  void program;
}
