// backfill and anomalies against Apache Spark in local mode.
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { classPath } from '../../maven.js';
import { standardFiles } from '../bar-files.js';
import { barhaul, isInstalled, run } from '../processes.js';
import { benchServer } from '../server.js';

const ARTIFACTS = [
  'org.apache.spark:spark-sql_2.13:4.3.0',
  'org.postgresql:postgresql:42.7.15',
  // The embedded server listens only on a Unix socket.
  'com.kohlschutter.junixsocket:junixsocket-common:2.8.3',
  'com.kohlschutter.junixsocket:junixsocket-native-common:2.8.3',
];
const OPENED_PACKAGES = [
  'java.lang',
  'java.lang.invoke',
  'java.nio',
  'java.util',
  'sun.nio.ch',
  'sun.util.calendar',
];

export default async function spark(bench) {
  if (!['javac', 'mvn'].every(isInstalled)) return bench.missing('Spark', 'install Java 17 and Maven');
  const job = await compileJobs(bench.folder('spark'));
  const server = await benchServer(bench);
  const { folder } = standardFiles(bench);

  const { username, pathname, port, searchParams } = new URL(server.url);
  const socket = `socketFactory=org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg&socketFactoryArg=${searchParams.get('host')}/.s.PGSQL.${port}`;
  const load = await bench.race(
    {
      'barhaul backfill': server.loading(() => barhaul(['backfill', folder], { env: server.env })),
      'barhaul backfill, compact': server.loading(
        () => barhaul(['backfill', folder], { env: server.env }),
        'compact',
      ),
      'Spark, JDBC': server.loading(() =>
        job(
          'load',
          folder,
          `jdbc:postgresql://localhost${pathname}?user=${username}&sslmode=disable&${socket}`,
        ),
      ),
    },
    bench.fewRuns,
  );
  bench.target('backfill, times as fast as Spark', load['Spark, JDBC'] / load['barhaul backfill'], {
    atLeast: 5,
  });

  bench.target(
    'compact backfill, times as fast as Spark',
    load['Spark, JDBC'] / load['barhaul backfill, compact'],
    { atLeast: 9 },
  );

  const [ours, theirs] = [join(bench.folder('spark'), 'anomalies.csv'), bench.folder('spark/out')];
  const found = await bench.race(
    {
      'barhaul anomalies': {
        run: () => barhaul(['anomalies', folder, '--out', ours]),
        result: () => digest([ours]),
      },
      'Spark, window functions': {
        run: () => job('anomalies', folder, theirs),
        result: () =>
          digest(readdirSync(theirs).flatMap((name) => (name.startsWith('part-') ? join(theirs, name) : []))),
      },
    },
    bench.fewRuns,
  );
  bench.target(
    'anomalies, times as fast as Spark',
    found['Spark, window functions'] / found['barhaul anomalies'],
    { atLeast: 10 },
  );
}

async function compileJobs(folder) {
  const libraries = await classPath('spark', ARTIFACTS);
  await run('javac', [
    '-proc:none',
    '-cp',
    libraries,
    '-d',
    folder,
    fileURLToPath(new URL('../spark/Jobs.java', import.meta.url)),
  ]);
  const flags = [
    '-Xmx4g',
    '-XX:+UseParallelGC',
    ...OPENED_PACKAGES.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
  ];
  const options = { cwd: folder, env: { SPARK_LOCAL_IP: '127.0.0.1' } };
  return (...args) =>
    run('java', [...flags, '-cp', folder + delimiter + libraries, 'Jobs', ...args], options);
}

/** The two write numbers differently, so this goes by which bars got which verdict. */
function digest(paths) {
  const found = {};
  for (const line of paths
    .flatMap((path) => readFileSync(path, 'utf8').split('\n'))
    .filter((text) => text.startsWith('STOCK'))) {
    const cells = line.split(',');
    const key = `${cells[0]} ${cells.at(-1)}`;
    found[key] = (found[key] ?? 0) + Date.parse(cells[1]) / 60_000;
  }
  return Object.entries(found).sort();
}
