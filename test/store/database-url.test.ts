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

test("psql's variables may list hosts too", () => {
  vi.stubEnv('PGHOST', 'one,two');
  vi.stubEnv('PGPORT', '1,2');
  expect(targetOf('postgres:///listed').address).toBe('the database "listed" at one:1, two:2');
});

test.each([
  ['postgres:///db?service=prod', /pg_service\.conf/],
  ['postgres://u@one,two/db?port=1,2,3', /cannot be used/],
  ['postgres://u@one/db?target_session_attrs=master', /not one of/],
])('%s is refused', (url, message) => {
  vi.stubEnv('PGHOST', '');
  expect(() => targetOf(url)).toThrow(message);
});
