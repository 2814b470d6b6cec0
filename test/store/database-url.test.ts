import pg from 'pg';
import { afterEach, expect, test, vi } from 'vitest';
import { targetOf } from '../../src/store/postgres/database-url.js';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['postgres://u@one:1/db', 'one:1'],
  ['postgres://u:p,q@one:1,two:2,[::1]:3/db', 'one:1, two:2, ::1:3'],
  ['postgres://u@one,two/db?port=7', 'one:7, two:7'],
  ['postgres://u@/db?host=one,two&port=1,2', 'one:1, two:2'],
  ['postgresql+psycopg://u@/db?host=one:1&host=two:2', 'one:1, two:2'],
  ['postgres://u@localhost:1/db?host=/tmp/a,b%20c', '/tmp/a,b c:1'],
  ['postgres://u@localhost:1/db?host=/tmp/a,/tmp/b', '/tmp/a:1, /tmp/b:1'],
  ['postgres:///db?hostaddr=127.0.0.2&port=1', '127.0.0.2:1'],
  ['postgres://u@one:1/db?service=ignored', 'one:1'],
])('%s leads to %s', (url, hosts) => {
  expect(targetOf(url).address).toBe(`the database "db" at ${hosts}`);
});

test.each([
  ['postgres://u@one/a%2Bb%40c%20d', { database: 'a+b@c d' }],
  ['postgres://u@one/?dbname=a+b', { database: 'a+b' }],
  ['postgres://u@one/db?dbname=first&dbname=last', { database: 'last' }],
  ['postgres://u@one/db?password=a+b%2B', { password: 'a+b+' }],
  ['postgres://u@/db?host=/tmp/a&options=-c jit%3Doff', { host: '/tmp/a', options: '-c jit=off' }],
  ['postgres://u@one/db?options=-c+jit%3Doff', { options: '-c jit=off' }],
])('%s gives the driver %o', (url, expected) => {
  const { database, password, host, options } = new pg.Client(targetOf(url).servers[0].connectionString)
    .connectionParameters;
  expect({ database, password, host, options }).toMatchObject(expected);
});

test.each(['sslmode=disable&sslmode=require', 'requiressl=1'])('%s insists on TLS', (query) => {
  expect(targetOf(`postgres://u@one/db?${query}`).servers[0].tls.ways).not.toContain(false);
});

test("psql's variables may list hosts too", () => {
  vi.stubEnv('PGHOST', 'one,two');
  vi.stubEnv('PGPORT', '1,2');
  expect(targetOf('postgres:///listed').address).toBe('the database "listed" at one:1, two:2');
});

test.each([
  ['postgres:///db?service=prod', /pg_service\.conf/],
  ['postgres://u@one,two/db?port=1,2,3', /cannot be used/],
  ['postgres://u:123/secret=@one/db', /cannot be used/],
  ['postgres://u@one/db?target_session_attrs=master', /not one of/],
])('%s is refused', (url, message) => {
  vi.stubEnv('PGHOST', '');
  expect(() => targetOf(url)).toThrow(message);
});
