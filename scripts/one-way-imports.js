// An ESLint rule: imports run down through the layers of src/, and no folders import each other, at any depth.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { root } from './freshness.js';

const SOURCE = join(root, 'src');
const RELATIVE_IMPORT = /(?:from |import\(|import )'(\.[^']+)'/g;

/** Each box of the architecture picture, with the others that it may import. */
const BELOW = {
  cli: ['commands', 'runtime'],
  '': ['commands', 'runtime'],
  commands: ['pipeline', 'sources', 'destinations', 'operators', 'store', 'market', 'runtime'],
  pipeline: ['sources', 'destinations', 'operators', 'store', 'market', 'runtime'],
  sources: ['market', 'runtime'],
  destinations: ['store', 'market', 'runtime'],
  operators: ['market', 'runtime'],
  store: ['market', 'runtime'],
  market: ['runtime'],
  runtime: [],
};

/** Folders that others reach through one file only. */
const DOORS = { 'store/bars': 'bar-store.js' };

const folderOf = (path) => relative(SOURCE, path).split(sep).slice(0, -1).join('/');
const boxOf = (folder) => folder.split('/')[0];

let imports;

/** By folder, the other folders that its files import. */
function readImports() {
  const found = new Map();
  for (const name of readdirSync(SOURCE, { recursive: true }).filter((each) => each.endsWith('.ts'))) {
    const path = join(SOURCE, name);
    const targets = found.get(folderOf(path)) ?? new Set();
    for (const [, target] of readFileSync(path, 'utf8').matchAll(RELATIVE_IMPORT))
      targets.add(folderOf(join(dirname(path), target)));
    found.set(folderOf(path), targets);
  }
  return found;
}

/** The shortest chain of imports from one folder to another. */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [folder, way] of chains)
    for (const next of imports.get(folder) ?? []) if (!chains.has(next)) chains.set(next, [...way, next]);
  return chains.get(to);
}

function faultOf(importer, target) {
  const [from, to] = [importer, target].map(folderOf);
  if (from === to) return undefined;
  if (to in DOORS && basename(target) !== DOORS[to]) return `Import src/${to} through its ${DOORS[to]}.`;
  const [box, other] = [from, to].map(boxOf);
  if (box !== other)
    return BELOW[box]?.includes(other) ? undefined : `src/${box} may not import src/${other}.`;
  const back = chain(to, from);
  return back && `These folders import each other: ${[from, ...back].join(' > ')}.`;
}

export default {
  create(context) {
    imports ??= readImports();
    const check = ({ source }) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const target = join(dirname(context.filename), source.value);
      const message = faultOf(context.filename, target);
      if (message) context.report({ node: source, message });
    };
    return { 'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration': check };
  },
};
