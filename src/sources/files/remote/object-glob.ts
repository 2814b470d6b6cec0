import { UsageError } from '../../../runtime/errors.js';

const TOKEN = /(?<=^|\/)\*\*\/|\*\*|\[[!^]?[^\]/]+\]|\{[^{}]*,[^{}]*\}|[^]/g;
const WILDCARDS: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };

/** Cloud Storage's wildcards. Unlike in a shell, ** crosses folders wherever it stands, as in `2024**.csv`. */
export function objectGlob(pattern: string): RegExp {
  try {
    return new RegExp(`^${translate(pattern)}$`, 's');
  } catch {
    throw new UsageError(`${pattern} is not a valid glob. Write ranges from low to high, as in [a-z].`);
  }
}

function translate(pattern: string): string {
  return pattern.replace(TOKEN, (token) => {
    if (token in WILDCARDS) return WILDCARDS[token];
    if (token.length === 1) return token.replace(/[\\^$.+()[\]{}|]/, '\\$&');
    const inside = token.slice(1, -1);
    if (token.startsWith('{')) return `(?:${inside.split(',').map(translate).join('|')})`;
    return `(?!/)[${inside.replace(/^!/, '^').replaceAll('\\', '\\\\')}]`;
  });
}
