import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { barhaul } from '../support/cli.js';
import { newFolder } from '../support/folder.js';
import { dataOfPage } from './report/support.js';

test(
  "the demo finds what it planted, without the user's database, token or folder",
  { tags: 'slow' },
  async () => {
    const [cwd, temporary] = [newFolder().path, newFolder().path];
    const { code, stdout, stderr } = await barhaul(['demo'], { cwd, env: { TMPDIR: temporary } });
    expect(code).toBe(0);
    expect(stdout).toMatch(/synthetic/);
    expect(stdout).toMatch(/35,956 read, 35,955 inserted, 1 rejected[^]*6 skipped/);
    expect(stdout).toMatch(/375 updated[^]*CIRRUSSOFT.*The close 58005[^]*375 restored[^]*gave 2 warnings/);
    expect(stdout).toMatch(/No bars on 2024-03-13[^]*No bars for 45 minutes[^]*0 errors and 3 warnings/);
    expect(stdout.match(/(Price|Volume|Price\+Volume)$/gm)).toEqual(['Price+Volume', 'Price', 'Volume']);
    expect(stdout).toMatch(/EODHD_API_TOKEN=your-token(\n.*){2}\n$/);
    // A slow machine adds lines of progress.
    expect(`${stdout}${stderr.replace(/^(?!warning|error).*\n/gm, '')}`.split('\n').length).toBeLessThan(62);
    expect(readdirSync(cwd)).toEqual([]);

    const { stored, charts } = dataOfPage(readFileSync(new URL(/file:\S+/.exec(stdout)[0]), 'utf8'));
    expect(stored.runs.rows.map(([, command, state]) => `${command} ${state}`)).toEqual([
      'undo done',
      'backfill done',
      'backfill done',
      'backfill done',
      'sync done',
    ]);
    expect(stored.changes.rows.map(([date, , change, symbol]) => `${date} ${symbol} ${change}`)).toEqual([
      '2024-03-21 ESTUARYBNK.NSE joined',
      '2024-03-21 FENNELAGRO.NSE left',
      '2021-09-30 FENNELAGRO.NSE joined',
    ]);
    expect(charts[0]).toMatchObject({ symbol: 'BASALTCEM.NSE', anomalyCount: 2 });
  },
);
