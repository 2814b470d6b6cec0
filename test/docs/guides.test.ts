// Runs every fenced block of every guide. docs/development.md says how to add a step or a guide.
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { follow, hasPandas, newReader, stepsOf } from './follow.js';
import { blocksOf, pagesIn } from './markdown.js';
import { SCENES } from './scenes.js';

const GUIDES = pagesIn('docs/guides');
const isPython = ({ language }) => language === 'python';

test('every guide has a scene', () => {
  expect(GUIDES.map((page) => basename(page)).sort()).toEqual(Object.keys(SCENES).sort());
});

describe.each(GUIDES)('%s', (page) => {
  const steps = stepsOf(blocksOf(page));
  const setUp = SCENES[basename(page)];

  test('works as written', { tags: ['slow'] }, async () => {
    const reader = newReader();
    const check = await setUp(reader);
    await check(
      await follow(
        reader,
        steps.filter((step) => !isPython(step)),
      ),
    );
  });

  // A test of its own, so that a machine without pandas shows a skip and still runs the rest.
  if (steps.some(isPython)) {
    test('works as written in Python', { tags: ['slow'] }, async ({ skip }) => {
      skip(!hasPandas(), 'needs python3-pandas, python3-sqlalchemy and python3-psycopg2');
      const reader = newReader();
      await setUp(reader);
      await follow(reader, steps.slice(0, steps.findLastIndex(isPython) + 1));
    });
  }
});
