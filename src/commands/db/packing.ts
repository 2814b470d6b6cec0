import { openDatabase } from '../../pipeline/database/open-database.js';
import { abortable } from '../../runtime/abortable.js';
import { messageOf } from '../../runtime/errors.js';
import { type Run, SELF } from '../../runtime/run.js';
import { counted, withCommas } from '../../runtime/text.js';
import { rolesThatOnlyInsert } from '../../store/packing/attributes.js';
import { type ConversionWatcher, convertPacking } from '../../store/packing/convert.js';
import type { Packing } from '../../store/packing/packings.js';
import { storageSize, type StorageSize } from '../../store/packing/storage-size.js';
import { Database } from '../../store/postgres/connection.js';

/** Counting the bars must not wait for a conversion to end. */
const STATUS_LOCK_TIMEOUT = '2s';

export async function changePacking(run: Run<object>, packing: Packing): Promise<void> {
  run.summarise({ changed: false });
  const database = await openDatabase(run);
  const watcher: ConversionWatcher = {
    waiting: () => run.info('Other commands that use bars wait until this one ends.'),
    copied: (done, total) =>
      run.progress({
        text: `${withCommas(done)} of ${counted(total, 'bar')} copied and checked`,
        share: total > 0 ? done / total : 1,
        rows: done,
      }),
  };
  const bars = await database.transaction((client) =>
    abortable(convertPacking(client, packing, watcher), run.signal),
  );
  run.summarise({ changed: bars !== undefined, layout: packing });
  run.print(
    bars === undefined
      ? `The database already has the ${packing} layout.`
      : `Moved ${counted(bars, 'minute bar')} to the ${packing} layout, and checked each against the original.`,
  );
  if (bars === undefined) return;
  for (const role of packing === 'compact' ? await rolesThatOnlyInsert(database) : []) {
    run.warn({
      source: SELF,
      message: `The role ${role} may insert bars but not update them, and a load now rewrites a day's row. If it runs barhaul, grant it update on minute_bars and minute_days.`,
    });
  }
  await reportStorage(run, database.url);
}

/** Changes nothing, and only warns if the database does not answer. */
export async function reportStorage(run: Run<object>, url: string): Promise<void> {
  const database = new Database(url);
  run.defer(() => database.close());
  try {
    const size = await database.attempt(async (client) => {
      await client.query(`set local lock_timeout = '${STATUS_LOCK_TIMEOUT}'`);
      return abortable(storageSize(client), run.signal);
    });
    if (!size) return run.print('The database has no tables yet.');
    const { packing, ...figures } = size;
    run.summarise({ layout: packing, ...figures });
    run.print(describeStorage(size));
  } catch (error) {
    run.signal.throwIfAborted();
    run.warn({ source: SELF, message: `Could not measure the minute bars: ${messageOf(error)}.` });
  }
}

function describeStorage({ packing, bars, bytes, bytesPerBar, isEstimate }: StorageSize): string {
  if (bytesPerBar === null) return `The layout is ${packing}, with no minute bars yet.`;
  const megabytes = bytes < 1e8 ? (bytes / 1e6).toFixed(1) : withCommas(bytes / 1e6);
  return `The layout is ${packing}: ${isEstimate ? 'about ' : ''}${counted(bars, 'minute bar')} in ${megabytes} MB, or ${bytesPerBar} bytes a bar.`;
}
