import { readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { root } from './freshness.js';

/** The licence of each package that went into a bundle, which must travel with it. */
export function licencesOfBundled({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  return [...folders].map((folder) => licenceOf(resolve(root, folder))).join('\n\n');
}

function licenceOf(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json'));
  const names = readdirSync(folder);
  // Some packages keep the text at the end of their README.
  const file = names.find((each) => /^licen[cs]e/i.test(each)) ?? names.find((each) => /^readme/i.test(each));
  const text = read(file);
  return `===== ${name} ${version} (${license}) =====\n\n${/^readme/i.test(file) ? text.slice(Math.max(text.search(/^#+ licen[cs]e/im), 0)) : text}`;
}
