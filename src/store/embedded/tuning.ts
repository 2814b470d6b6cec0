import { statfsSync } from 'node:fs';
import { totalmem } from 'node:os';

const MB = 1024 * 1024;

/** Settings for bulk loads on this machine, as a configuration file. ALTER SYSTEM overrides them. */
export function tuning(throwaway: boolean): string {
  // A container's limit counts, where there is one.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity) / MB;
  const share = (divisor: number, least: number, most: number): string =>
    `${Math.round(Math.min(Math.max(memory / divisor, least), most))}MB`;
  const settings = {
    fsync: throwaway ? 'off' : 'on',
    max_connections: 200,
    // Postgres shares the machine with barhaul's workers, and each start pays for these buffers.
    shared_buffers: share(8, 32, 512),
    work_mem: share(128, 4, 64),
    temp_buffers: share(128, 8, 64),
    maintenance_work_mem: share(16, 32, 512),
    // With no replica to feed, less is logged. Few checkpoints mean few whole-page writes.
    wal_level: 'minimal',
    max_wal_senders: 0,
    wal_init_zero: 'off',
    // Full buffers make every connection wait while one of them flushes a segment.
    wal_buffers: share(128, 4, 64),
    max_wal_size: '2GB',
    checkpoint_timeout: '15min',
    random_page_cost: 1.1,
    jit: 'off',
    log_checkpoints: 'off',
    ...(hasLittleSharedMemory() && { dynamic_shared_memory_type: 'mmap' }),
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = '${value}'\n`);
  return `# Written by barhaul at each start. Use ALTER SYSTEM to change a setting.\n${lines.join('')}`;
}

/** Docker gives /dev/shm 64 MB, which one parallel query can fill. */
function hasLittleSharedMemory(): boolean {
  if (process.platform !== 'linux') return false;
  try {
    const { bavail, bsize } = statfsSync('/dev/shm');
    return bavail * bsize < 1024 * MB;
  } catch {
    return true;
  }
}
