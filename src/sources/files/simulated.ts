import { type Cell, isBlank, type Role } from './layout.js';

type MarkTest = (cell: Cell) => boolean;

/** The columns that can mark a tick as simulated, each with its test. `barhaul ticks` writes `source`. */
export const SIMULATION_MARKS = new Map<Role | undefined, MarkTest>([
  ['source', (cell) => String(cell).toLowerCase() === 'simulated'],
  ['simulated', isAnythingButNo],
]);

function isAnythingButNo(cell: Cell): boolean {
  return !isBlank(cell) && !/^(false|f|no|n|0(\.0+)?|null|none|nan)$/i.test(String(cell));
}
