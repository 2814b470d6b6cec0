import { expect, it, onTestFinished, vi } from 'vitest';
import { writeStandardOutput } from '../../src/runtime/standard-output.js';

it.each([
  [true, 'é\\u001b[2J\n'],
  [false, 'é\u001b[2J\n'],
])('spells out escape codes only for a terminal (%s)', async (isTTY, wanted) => {
  const written = [];
  const stdout = { isTTY, write: (data, done) => done(void written.push(Buffer.from(data))) };
  const spy = vi.spyOn(process, 'stdout', 'get').mockReturnValue(stdout);
  onTestFinished(() => spy.mockRestore());
  const bytes = Buffer.from('é\u001b[2J\n');
  for (const part of [bytes.subarray(0, 1), bytes.subarray(1)]) await writeStandardOutput(part);
  expect(Buffer.concat(written).toString()).toBe(wanted);
});
