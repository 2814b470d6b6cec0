import type { Command } from 'commander';

export function registerWindows(program: Command): void {
  void program;
}
