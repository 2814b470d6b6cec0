import { expect, test } from 'vitest';
import { barhaul } from '../support/cli.js';
import { newFolder } from '../support/folder.js';

test("the demo syncs, loads and queries, without the user's database or token", async () => {
  const { code, stdout } = await barhaul(['demo'], { cwd: newFolder().path });
  expect(code).toBe(0);
  expect(stdout).toMatch(/synthetic/);
  expect(stdout).toMatch(/18,751 read, 18,750 inserted, 1 rejected[^]*5 skipped/);
  expect(stdout).toMatch(/CIRRUSSOFT\.NSE +Cirrus Software +3750/);
  expect(stdout).toMatch(/EODHD_API_TOKEN=your-token/);
});
