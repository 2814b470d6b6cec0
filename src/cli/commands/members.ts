import type { Command } from 'commander';

export function registerMembers(program: Command): void {
  void program;
}
