import { sync } from '../../src/commands/sync/sync.js';
import { runJob } from './quiet-run.js';

export const runSync = (db, api, options) => runJob(sync, db, api, options);
