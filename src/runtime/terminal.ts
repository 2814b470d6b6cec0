const WIDE = /[\p{sc=Han}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/gu;

/** The columns that standard output has. A pipe has no limit, unless COLUMNS gives one. */
export function outputWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Number(process.env.COLUMNS) || Infinity;
}

/** The columns that text takes. */
export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length;
}

/** Marks what it leaves out: the middle of a path, and the end of other text. */
export function cutTo(width: number, text: string): string {
  if (widthOf(text) <= width) return text;
  const chars = [...text];
  const end = /^\S*\//.test(text)
    ? fitting(chars.toReversed(), width / 2)
        .reverse()
        .join('')
    : '';
  return `${fitting(chars, width - 1 - widthOf(end)).join('')}…${end}`;
}

function fitting(chars: string[], width: number): string[] {
  return chars.slice(
    0,
    chars.findIndex((char) => (width -= widthOf(char)) < 0),
  );
}
