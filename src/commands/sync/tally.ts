import { counted, someOf, withCommas } from '../../runtime/text.js';
import type { IndexResult } from '../../store/indices/store-index.js';

/** A stock that several indices list counts once, under the first of these that applies. */
const FATES = ['inserted', 'updated', 'unchanged'] as const;

/** The counters of a sync, kept in place so that a run which stops early still shows them. */
export class SyncTally {
  readonly counters = {
    indices: { synced: 0, failed: 0, skipped: 0 },
    instruments: { inserted: 0, updated: 0, unchanged: 0 },
    members: { joined: 0, departed: 0, unchanged: 0 },
  };
  private readonly fates = new Map<string, (typeof FATES)[number]>();

  add({ instruments, members }: IndexResult): void {
    const { counters } = this;
    counters.indices.synced++;
    counters.members.joined += members.joined.length;
    counters.members.departed += members.departed.length;
    counters.members.unchanged += members.stayed.length + members.held.length;
    for (const fate of FATES) {
      for (const symbol of instruments[fate]) {
        const earlier = this.fates.get(symbol);
        if (earlier && FATES.indexOf(earlier) <= FATES.indexOf(fate)) continue;
        if (earlier) counters.instruments[earlier]--;
        counters.instruments[fate]++;
        this.fates.set(symbol, fate);
      }
    }
  }

  /** Such as "members: 3 joined, 1 departed, 500 unchanged". */
  lines(): string[] {
    return Object.entries(this.counters).map(([name, counts]) => {
      const parts = Object.entries(counts).map(([label, count]) => `${withCommas(count)} ${label}`);
      return `${`${name}:`.padEnd(13)}${parts.join(', ')}`;
    });
  }
}

export function describeMembers({ joined, stayed, held, departed }: IndexResult['members']): string {
  const changes = Object.entries({ joined, departed })
    .filter(([, symbols]) => symbols.length > 0)
    .map(([label, symbols]) => `${withCommas(symbols.length)} ${label} (${someOf(symbols)})`);
  return [counted(joined.length + stayed.length + held.length, 'member'), ...changes].join(', ');
}
