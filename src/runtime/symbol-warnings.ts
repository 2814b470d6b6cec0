import { entryOf } from './lists.js';
import type { Run } from './run.js';
import { counted } from './text.js';

/** By kind, the warning for this many findings. `first` is what was noted with the first of them. */
export type Remarks = Record<string, (count: number, first?: string) => string>;

/** The source of a warning that is about several symbols. */
export function nameSymbols([first, ...others]: string[]): string {
  return others.length === 0 ? first : `${first} and ${counted(others.length, 'more symbol')}`;
}

/** Gathers what many symbols may have into one warning of each kind. */
export class SymbolWarnings {
  private readonly found = new Map<
    string,
    { count: number; symbols: Set<string>; first?: string; isTold?: true }
  >();

  constructor(private readonly messages: Remarks) {}

  note(kind: string, symbol: string, count: number, first?: string): void {
    if (count === 0) return;
    const sum = entryOf(this.found, kind, () => ({ count: 0, symbols: new Set<string>(), first }));
    sum.count += count;
    sum.symbols.add(symbol);
  }

  /** Warns of the kinds that it has not warned of before. */
  tell(run: Pick<Run, 'warn'>): void {
    for (const [kind, sum] of this.found) {
      if (!sum.isTold)
        run.warn({
          source: nameSymbols([...sum.symbols]),
          message: this.messages[kind](sum.count, sum.first),
        });
      sum.isTold = true;
    }
  }
}
