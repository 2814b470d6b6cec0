// Java libraries for tests and benchmarks. Maven keeps the jars in its own repository, and .cache/ remembers where.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { root } from './freshness.js';

const GOAL = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath';

/** The class path of these artifacts, each GROUP:ARTIFACT:VERSION, with all that they need at run time. */
export async function classPath(name, coordinates) {
  const digest = createHash('sha256').update(coordinates.join()).digest('hex').slice(0, 12);
  const folder = join(root, '.cache', 'maven', `${name}-${digest}`);
  const file = join(folder, 'class-path');
  const known = existsSync(file) ? readFileSync(file, 'utf8') : '';
  if (known.split(delimiter).every(existsSync)) return known;

  console.error(`Fetching ${name} with Maven...`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'pom.xml'), pom(name, coordinates));
  const draft = `${file}.${process.pid}`;
  const flags = ['--batch-mode', '--quiet', '-DincludeScope=runtime', `-Dmdep.outputFile=${draft}`];
  try {
    await promisify(execFile)('mvn', [...flags, GOAL], { cwd: folder });
  } catch (error) {
    const cause = error.code === 'ENOENT' ? 'install Maven and Java 17' : error.stdout || error.message;
    throw new Error(`Cannot fetch ${name}: ${cause}`, { cause: error });
  }
  renameSync(draft, file);
  return readFileSync(file, 'utf8');
}

function pom(name, coordinates) {
  const identity = ([group, artifact, version]) =>
    `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  return `<project>
  <modelVersion>4.0.0</modelVersion>
  ${identity(['barhaul', name, '0'])}
  <dependencies>
    ${coordinates.map((each) => `<dependency>${identity(each.split(':'))}</dependency>`).join('\n    ')}
  </dependencies>
</project>
`;
}
