import type { RecordKind } from '../../../market/rows.js';
import { Zone } from '../../../market/zone.js';
import type { Input } from '../containers/input.js';
import { nameKey } from '../header.js';
import { type JsonRecord, parseJsonRecord } from '../parse/json-record.js';
import { isNested, isObject, isSymbolKey, type JsonObject, rowsIn } from './shapes.js';

export interface ReplyTable {
  /** The way to it, as jq writes it. */
  place: string;
  rows: JsonRecord[];
  stated: NonNullable<Input['stated']>;
}

export interface Reply {
  tables: ReplyTable[];
  /** What the reply says went wrong. */
  errors: string[];
  /** The keys that point to a further page. */
  nextPages: string[];
}

const SYMBOL = /^\d*(symbol|ticker|tradingsymbol|instrument|pair|productid|datasetcode)$/;
const ZONE = /^\d*(exchange)?(timezone(name)?|tz)$/;
const ABOUT = /meta|info|header|request|params/i;
const NEXT_PAGE = /^(next(url|page|pagetoken|pagecursor|cursor|cursorid|token)?|hasmore|hasnext(page)?)$/;
const ERROR = /^(errors?|err(or)?(message|msg)|\w+error)$/;
const STATUS = /^(s|status|success)$/;
const FAILED = /^(error|fail(ed|ure)?|false|notauthorized|notfound)$/;
const MESSAGE = /^(note|information|message|msg)$/;

/** Finds every table in a JSON document by its shape, with what the document says round it. */
export function findTables(document: unknown, kind: RecordKind): Reply {
  const reply: Reply = { tables: [], errors: [], nextPages: [] };
  const visit = (node: unknown, place: string, outer: ReplyTable['stated']): void => {
    if (typeof node === 'string' && /^\[\s*[[{]/.test(node))
      return visit(parseJsonRecord(node), place, outer);
    if (!isNested(node)) return;
    const rows = rowsIn(node, kind);
    const stated = isObject(node) ? { ...outer, ...statedIn(node) } : outer;
    if (isObject(node)) noteTrouble(node, place, reply);
    if (rows) return void reply.tables.push({ place: place || '.', rows, stated });
    for (const [key, inner] of Object.entries(node)) {
      if (Array.isArray(node)) visit(inner, `${place || '.'}[${key}]`, stated);
      else {
        const step = /^[a-z_]\w*$/i.test(key) ? key : JSON.stringify(key);
        const isSymbol = isSymbolKey(key) && !(key.length === 1 && stated.symbol);
        visit(inner, `${place}.${step}`, isSymbol ? { ...stated, symbol: key } : stated);
      }
    }
  };
  visit(document, '', {});
  return reply;
}

function statedIn(node: JsonObject): ReplyTable['stated'] {
  const about = Object.keys(node)
    .filter((key) => ABOUT.test(key))
    .map((key) => node[key])
    .filter(isObject);
  const stated: ReplyTable['stated'] = {};
  for (const [key, value] of [node, ...about].flatMap((part) => Object.entries(part))) {
    if (typeof value !== 'string' || value === '') continue;
    if (SYMBOL.test(nameKey(key))) stated.symbol ??= value;
    // An abbreviation such as EST does not fix a zone.
    if (ZONE.test(nameKey(key)) && /\/|^UTC$/.test(value) && Zone.find(value)) stated.zone ??= value;
  }
  return stated;
}

function noteTrouble(node: JsonObject, place: string, reply: Reply): void {
  const entries = Object.entries(node).filter(([key]) => !/^\d/.test(key));
  const isBare = place === '' && entries.length <= 2 && !Object.values(node).some(isNested);
  for (const [key, value] of entries) {
    const name = nameKey(key);
    const isSet = isNested(value)
      ? Object.keys(value).length > 0
      : Boolean(value) && !/^(0|ok|success)$/i.test(String(value));
    if (isSet && NEXT_PAGE.test(name)) reply.nextPages.push(key);
    const hasFailed = STATUS.test(name) && !isNested(value) && FAILED.test(nameKey(String(value)));
    if (hasFailed || (isSet && (ERROR.test(name) || (isBare && MESSAGE.test(name))))) {
      const said = hasFailed ? (node.message ?? node.msg ?? value) : value;
      const text = typeof said === 'string' ? said : JSON.stringify(said);
      // Some services repeat the key that they were called with.
      reply.errors.push(`${place}.${key}: ${text.replace(/(?=[\w.-]*\d)[\w.-]{12,}/g, '***').slice(0, 200)}`);
    }
  }
}
