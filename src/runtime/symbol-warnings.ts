import type { Run } from './run.js';
import { counted } from './text.js';

/** The source of a warning that is about several symbols. */
export function nameSymbols([first, ...others]: string[]): string {
  return others.length === 0 ? first : `${first} and ${counted(others.length, 'more symbol')}`;
}

/** Gathers what many symbols may have into one warning of each kind. */
export class SymbolWarnings<Kind extends string> {
  private readonly found = new Map<Kind, { count: number; symbols: Set<string> }>();

  constructor(private readonly messages: Record<Kind, (count: number) => string>) {}

  note(kind: Kind, symbol: string, count: number): void {
    if (count === 0) return;
    const sum = this.found.get(kind) ?? { count: 0, symbols: new Set() };
    this.found.set(kind, { count: sum.count + count, symbols: sum.symbols.add(symbol) });
  }

  tell(run: Pick<Run, 'warn'>): void {
    for (const [kind, { count, symbols }] of this.found)
      run.warn({ source: nameSymbols([...symbols]), message: this.messages[kind](count) });
  }
}
