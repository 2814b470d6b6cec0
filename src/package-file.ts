import { fileURLToPath } from 'node:url';

/** The path of a file that ships with barhaul. Both src/ and the flat dist/ lie one level below the package. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}
