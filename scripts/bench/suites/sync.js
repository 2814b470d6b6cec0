// 500 members at 200 ms a reply must be synced in little more time than the limits allow.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { barhaul } from '../processes.js';
import { benchServer } from '../server.js';

const MEMBERS = 500;
const REPLY_MS = 200;
const CONCURRENCY = 10;
/** Requests a minute, under which the rate binds, and under which the concurrency does. */
const RATES = [950, 60_000];

export default async function sync(bench) {
  const server = await benchServer(bench);
  const api = await startEodhd();
  const env = { ...server.env, EODHD_BASE_URL: `http://127.0.0.1:${api.address().port}/api` };
  try {
    for (const rate of RATES) {
      const name = `${MEMBERS} profiles, ${CONCURRENCY} at once and ${rate} a minute`;
      const limits = ['--concurrency', String(CONCURRENCY), '--requests-per-minute', String(rate)];
      const seconds = await bench.race(
        {
          [name]: {
            before: server.reset,
            run: () => barhaul(['sync', '--index', 'BENCH.INDX', '--with', 'profile', ...limits], { env }),
            async result() {
              const [{ count }] = await server.query('select count(*) from financial_ratios');
              if (Number(count) !== MEMBERS) throw new Error(`${count} of ${MEMBERS} profiles were stored`);
              return count;
            },
          },
        },
        bench.fewRuns,
      );
      // The index's reply comes first.
      const fetching = Math.max(
        (MEMBERS / CONCURRENCY) * REPLY_MS,
        ((MEMBERS - 1) * 60_000) / rate + REPLY_MS,
      );
      bench.target(`${name}, times what the limits allow`, (seconds[name] * 1000) / (REPLY_MS + fetching), {
        atMost: 1.2,
      });
    }
  } finally {
    api.closeAllConnections();
    api.close();
  }
}

async function startEodhd() {
  const members = Array.from({ length: MEMBERS }, (_, n) => ({
    Code: `S${n}`,
    Exchange: 'US',
    Name: `Stock ${n}`,
  }));
  const index = JSON.stringify({ General: { Type: 'INDEX', Name: 'Bench' }, Components: { ...members } });
  const profile = JSON.stringify({
    General: { ISIN: 'US0000000000', Description: 'Makes things. '.repeat(140), IsDelisted: false },
    Highlights: { MarketCapitalization: 3e12, PERatio: 36.2 },
    AnalystRatings: { Rating: 4.5, StrongBuy: 38 },
  });
  const api = createServer(({ url }, response) =>
    setTimeout(() => response.end(url.includes('.INDX') ? index : profile), REPLY_MS),
  );
  await once(api.listen(0, '127.0.0.1'), 'listening');
  return api;
}
