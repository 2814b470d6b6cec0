import { dayFromIso } from '../../market/time.js';
import { openDatabase } from '../../pipeline/database/open-database.js';
import type { Run } from '../../runtime/run.js';
import { counted } from '../../runtime/text.js';
import { pruneHistory } from '../../store/history/history-queries.js';

export async function prune(run: Run<object>, before: string): Promise<void> {
  const { changes, runs } = await pruneHistory(await openDatabase(run), dayFromIso(before)!);
  run.summarise({ before, pruned: { runs, changes } });
  run.print(
    `Forgot what ${counted(runs, 'run')} did before ${before}. The bars stay, but those runs can no longer be undone.`,
  );
}
