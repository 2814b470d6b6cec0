// As many rows as in the standard files, cut up in other ways.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  dateOf,
  daysOf,
  HEADER,
  standardFiles,
  symbolOf,
  writeFilePerStock,
  writeOneFile,
} from '../bar-files.js';
import { barhaul } from '../processes.js';
import { benchServer } from '../server.js';

export default async function shapes(bench) {
  const server = await benchServer(bench);
  const loading = (source) => server.loading(() => barhaul(['backfill', source], { env: server.env }));
  const few = await bench.race({
    '8 files': loading(standardFiles(bench).folder),
    'one file': loading(writeOneFile(bench.folder('one'), 8, 1000)),
  });
  const many = await bench.race({
    '2,000 small files': loading(writeFilePerStock(bench.folder('small'), 2000, 4).folder),
    'a file a day': loading(writeFilePerDay(bench.folder('daily'), 2000, 4)),
  });
  bench.target('one file, times the 8-file time', few['one file'] / few['8 files'], { atMost: 1.3 });
  bench.target('2,000 small files, times the 8-file time', many['2,000 small files'] / few['8 files'], {
    atMost: 1.5,
  });
  bench.target(
    'a file a day of 2,000 symbols, times the 8-file time',
    many['a file a day'] / few['8 files'],
    { atMost: 2 },
  );
}

/** In order of time, so that each row is of another symbol than the one before. */
function writeFilePerDay(folder, stocks, days) {
  const sources = Array.from({ length: stocks }, (_, stock) => daysOf(stock, `${symbolOf(stock)},`));
  for (let day = 0; day < days; day++) {
    const path = join(folder, `${dateOf(day)}.csv`);
    const lines = sources.map((source) => source.next().value.split(/(?<=\n)/));
    writeFileSync(path, `symbol,${HEADER}`);
    lines[0].forEach((_, minute) => appendFileSync(path, lines.map((own) => own[minute]).join('')));
  }
  return folder;
}
