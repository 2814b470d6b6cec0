import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FENCED = /^```(.*)\n([^]*?)^```$/gm;

export const read = (page) => readFileSync(join(ROOT, page), 'utf8');

/** The Markdown files below a folder, as paths from the root. */
export const pagesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(folder, name));

export const withoutBlocks = (page) => read(page).replace(FENCED, '');

/** A page's fenced blocks. The words after the language, such as `exit=1` or `output`, are its marks. */
export function blocksOf(page) {
  const text = read(page);
  return [...text.matchAll(FENCED)].map(({ 1: info, 2: code, index }) => {
    const [language, ...words] = info.split(' ');
    const marks = Object.fromEntries(words.map((word) => [...word.split('='), true]));
    return { language, marks, code, place: `${page}:${text.slice(0, index).split('\n').length}` };
  });
}
