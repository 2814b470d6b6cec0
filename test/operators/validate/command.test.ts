import { readFileSync } from 'node:fs';
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { barhaul, barhaulJson } from '../../support/cli.js';
import { newFolder } from '../../support/folder.js';
import { bars, csv, without } from './support.js';

const gappy = csv(without(bars('A.US', '2025-01-06'), /:15:00-/));

function readJunit(path) {
  const text = readFileSync(path, 'utf8');
  expect(XMLValidator.validate(text)).toBe(true);
  // eslint-disable-next-line no-control-regex
  expect(text).not.toMatch(/[\0-\x08\x0b-\x1f\uffff]/);
  return new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true }).parse(text)
    .testsuites.testsuite;
}

test('warnings fail only when strict or made errors', { tags: 'slow' }, async () => {
  const args = ['validate', newFolder().write('a.csv', gappy), '--workers', '1'];
  const plain = await barhaul(args);
  expect(plain.code).toBe(0);
  expect(plain.stdout).toMatch(
    /gap: 6 warnings[^]*a\.csv:47: A\.US 1m: No bars for 1 minute, from 10:15 to 10:16[^]*and 1 more/,
  );
  expect(await barhaulJson([...args, '--strict', '--max-findings', '2'])).toMatchObject({
    code: 1,
    ok: false,
    findings: [{ rule: 'gap', severity: 'warning' }, { line: 106 }],
    counts: { errors: 0, warnings: 6, omitted: 4 },
  });
  expect(await barhaulJson([...args, '--rule', 'gap=error'])).toMatchObject({
    code: 1,
    counts: { errors: 6 },
  });
  expect(await barhaulJson([...args, '--strict', '--rule', 'gap=off'])).toMatchObject({
    code: 0,
    ok: true,
    findings: [],
  });
  expect((await barhaul([...args, '--rule', 'gaps=off'])).code).toBe(2);
});

test('any name or value stays text in JUnit and annotations, and out of the JSON stream', async () => {
  const folder = newFolder();
  const name = 'a<&"\x01,%\n::x.csv';
  folder.write(name, `${gappy}A.US,2025-01-06 16:00:00-05:00,]]>\uffff,1,1,1,1\n`);
  folder.write('page.csv', '<!DOCTYPE html><html></html>\n');
  const { code, findings, stderr } = await barhaulJson(
    ['validate', name, 'page.csv', '--junit', 'out/j.xml', '--workers', '1'],
    {
      cwd: folder.path,
      env: { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: folder.path },
    },
  );
  expect(code).toBe(1);
  expect(findings.slice(0, 2)).toMatchObject([
    { rule: 'unreadable', source: 'page.csv' },
    { rule: 'invalid-row', source: name },
  ]);
  expect(stderr).toContain(
    '\n::error file=a<&"\\u0001%2C%25%0A%3A%3Ax.csv,line=386,title=barhaul invalid-row::',
  );
  expect(stderr).not.toMatch(/^::x/m);
  const suite = readJunit(`${folder.path}/out/j.xml`);
  expect(suite).toMatchObject({ failures: '2', errors: '0' });
  expect(suite.testcase[1].failure['#text']).toContain(']]>');
});

test('a run that cannot start still replaces the JUnit file', async () => {
  const junit = newFolder().write('j.xml', 'stale');
  const result = await barhaulJson(['validate', 'a.csv', '--junit', junit], {
    env: { BARHAUL_CALENDAR: 'absent.csv' },
  });
  expect(result).toMatchObject({ code: 2, ok: false, findings: [] });
  expect(readJunit(junit).testcase.error.message).toMatch(/absent\.csv.*BARHAUL_CALENDAR/);
});
