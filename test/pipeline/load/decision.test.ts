import { expect, test } from 'vitest';
import { decide } from '../../../src/pipeline/load/decision.js';

const entry = {
  source: '/date=2024-01-02/A.csv',
  options_hash: 'own',
  content_hash: 'old',
  size: 100,
  version: 'v1',
  series: ['1 A'],
  first_ts: new Date(1000),
  last_ts: new Date(2000),
};
const rewritten = { ...entry, continuation: { format: 1, isRewritten: true } };
const dated = { ...entry, continuation: { format: 1, isDatedByPath: true } };
const other = { ...entry, options_hash: 'other', content_hash: 'between' };

const NEW = {
  file: { id: '/date=2024-01-03/A.csv', version: 'v2' },
  place: 5,
  optionsHashes: ['own', 'other'],
};
const loaded = (load) => ({ previous: load, readAlike: load, latest: load });
const SAME = { ...loaded(entry), file: { ...NEW.file, version: 'v1' } };
const TOUCHED = { ...loaded(entry), content: { hash: 'old', size: 100 } };
const GROWN = { ...loaded(entry), content: { hash: 'new', size: 150, earlierPartHash: 'old' } };
const COPY = { content: TOUCHED.content, copies: [entry] };
const UPDATE = { onConflict: 'update' };
const spans = (start, end, id = '1 A') => new Map([[id, { start, end }]]);

test.each([
  ['a new file', {}, {}, {}, 'read'],
  ['a known version', SAME, {}, {}, 'skip'],
  ['a known version, forced', SAME, { force: true }, {}, 'read'],
  ['a known version, without trust in the ledger', SAME, { distrustsLedger: true }, {}, 'read'],
  ['another version, not hashed', loaded(entry), {}, {}, 'read'],
  ['a touched file', TOUCHED, {}, {}, 'skip'],
  ['a changed file', { ...TOUCHED, content: { hash: 'new', size: 150 } }, {}, {}, 'read'],
  ['a file that changed back', { ...TOUCHED, readAlike: other, latest: other }, {}, {}, 'read'],
  ['a copy', COPY, {}, {}, 'skip'],
  ['a copy with other options', { ...COPY, copies: [{ ...entry, options_hash: 'x' }] }, {}, {}, 'read'],
  ['a copy that its path dates otherwise', { ...COPY, copies: [dated] }, {}, {}, 'read'],
  ['a copy over a loaded file', { ...COPY, latest: other }, {}, {}, 'read'],
  ['a copy of a file of this run', { isMet: true }, {}, {}, 'skip'],
  ['the same under update', { isMet: true }, UPDATE, {}, 'read'],
  ['the same, forced', { isMet: true }, { force: true }, {}, 'read'],
  ['a grown file', GROWN, {}, {}, 'resume'],
  ['a grown file of the other policy', { ...GROWN, previous: undefined }, {}, {}, 'read'],
  ['disturbed by another run', { ...SAME, disturbers: [-1] }, {}, {}, 'read'],
  ['disturbed by an earlier file', { ...SAME, disturbers: [4, 6] }, UPDATE, {}, 'read'],
  ['disturbed by a later file', { ...SAME, disturbers: [6] }, UPDATE, {}, 'skip'],
  ['grown, and disturbed by a later file', { ...GROWN, disturbers: [6] }, UPDATE, {}, 'read'],
  ['reached under update', SAME, UPDATE, { earlier: spans(2000, 3000) }, 'read'],
  ['grown, and reached under update', GROWN, UPDATE, { earlier: spans(0, 1001) }, 'read'],
  ['reached at other times', SAME, UPDATE, { earlier: spans(2001, 3000) }, 'skip'],
  ['reached in another series', SAME, UPDATE, { earlier: spans(0, 3000, '1 B') }, 'skip'],
  ['reached under keep', SAME, {}, { earlier: spans(0, 3000) }, 'skip'],
  ['a new part that repeats old times', GROWN, {}, { newPart: spans(1500, 3000) }, 'resume'],
  [
    'the same, once rewritten',
    { ...GROWN, ...loaded(rewritten) },
    {},
    { newPart: spans(1500, 3000) },
    'read',
  ],
  [
    'rewritten, with new times only',
    { ...GROWN, ...loaded(rewritten) },
    {},
    { newPart: spans(2001, 3000) },
    'resume',
  ],
])('%s', (_, facts, policy, parsed, action) => {
  expect(decide({ ...NEW, ...facts }, { onConflict: 'keep', ...policy }, parsed).action).toBe(action);
});
