import { fileURLToPath } from 'node:url';

/** The path of a file that ships with barhaul, from this file or from the flat dist/ that it is bundled into. */
export function packageFile(path: string): string {
  const root = import.meta.url.endsWith('.ts') ? '../..' : '..';
  return fileURLToPath(new URL(`${root}/${path}`, import.meta.url));
}
