import { decode, Parser } from 'saxen';
import { damaged, type Input } from '../containers/input.js';
import { SAVE_AS_CSV } from '../containers/sniff.js';
import { LIMITS, overLimit } from '../limits.js';

export interface XmlHandlers {
  open?(tag: string, attribute: (name: string) => string | undefined): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** Walks a part of a workbook, pausing after each chunk. Names come without their namespace. */
export async function* walkXml(part: Input, on: XmlHandlers): AsyncGenerator<void> {
  const parser = new Parser();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let sinceTag = 0;
  parser.on('openTag', (tag, attributes) => {
    sinceTag = 0;
    on.open?.(local(tag), (name) => {
      const all = attributes();
      const value =
        all[name] ??
        (name === 'id' ? Object.entries(all).find(([key]) => local(key) === name)?.[1] : undefined);
      return value && decode(value);
    });
  });
  parser.on('closeTag', (tag) => on.close?.(local(tag)));
  parser.on('text', (text) => on.text?.(decode(text)));
  parser.on('cdata', (text) => on.text?.(text));
  parser.on('error', (error) => {
    throw damaged('workbook', error.message);
  });
  const decoder = new TextDecoder();
  for await (const chunk of part.open()) {
    if (sinceTag > LIMITS.lineBytes) throw overLimit('A cell', LIMITS.lineBytes, 'bytes', SAVE_AS_CSV);
    sinceTag += chunk.length;
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.end();
}

export async function readXml(part: Input | undefined, on: XmlHandlers): Promise<void> {
  if (!part) return;
  const walk = walkXml(part, on);
  while (!(await walk.next()).done);
}
