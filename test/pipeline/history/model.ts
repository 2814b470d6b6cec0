// What the database should hold, worked out the slow way: every file is loaded whole, and each bar has a stack of versions.
// A version is { run, path, content, bar }, with no bar for a removal. One that an undo made has the stack that it replaced, as `was`.
const PRICES = ['open', 'high', 'low', 'close', 'volume'];

const agrees = (row, bar) =>
  PRICES.every((name) => row[name] === bar[name]) && (row.adjusted === null || row.adjusted === bar.adjusted);

export const keyOf = ({ symbol, minutes, time }) => `${symbol} ${minutes} ${time}`;

export class Model {
  stacks = new Map();
  snapshots = new Map();

  copy() {
    return Object.assign(new Model(), { stacks: new Map(this.stacks) });
  }

  /** By key. */
  bars() {
    return Object.fromEntries(
      [...this.stacks].flatMap(([key, stack]) => (barOf(stack) ? [[key, barOf(stack)]] : [])),
    );
  }

  /** `file` is { path, content, rows }, with `wasCut`: the row that its last load took from an unfinished line. */
  load(run, { path, content, rows, wasCut }, policy) {
    for (const [key, row] of new Map(rows.map((each) => [keyOf(each), each]))) {
      const owner = this.stacks.get(key)?.findLast(({ was }) => !was);
      const isIn = (some) => some.some((each) => keyOf(each) === key && agrees(each, owner.bar));
      const isRevised = owner?.bar && ((owner.path === path && isIn(rows)) || (wasCut && isIn([wasCut])));
      this.write({ run, path, content }, row, isRevised ? 'update' : policy);
    }
  }

  /** Whether the row is stored afterwards. */
  write(origin, row, policy) {
    const old = barOf(this.stacks.get(keyOf(row)) ?? []);
    if (old && agrees(row, old)) return true;
    if (old && policy === 'keep') return false;
    const kept = !old?.adjusted
      ? null
      : row.close === old.close
        ? old.adjusted
        : (old.adjusted * row.close) / old.close;
    this.push(keyOf(row), { ...origin, bar: { ...row, adjusted: row.adjusted ?? kept } });
    return true;
  }

  push(key, version) {
    this.stacks.set(key, [...(this.stacks.get(key) ?? []), version]);
  }

  undo(run, isTarget) {
    const counts = { removed: 0, restored: 0, kept: 0 };
    for (const [key, was] of this.stacks) {
      if (!was.some(isTarget)) continue;
      const stack = without(was, isTarget);
      if (stack === was) counts.kept++;
      else if (barOf(was) || barOf(stack)) {
        counts[barOf(stack) ? 'restored' : 'removed']++;
        this.stacks.set(key, [...stack, { run, was }]);
      }
    }
    return counts;
  }

  rename(run, from, to, policy) {
    const counts = { moved: 0, conflicting: 0 };
    for (const bar of Object.values(this.bars()).filter(({ symbol }) => symbol === from)) {
      const hasArrived = this.write({ run }, { ...bar, symbol: to }, policy);
      if (hasArrived) this.push(keyOf(bar), { run });
      counts[hasArrived ? 'moved' : 'conflicting']++;
    }
    return counts;
  }
}

function barOf(stack) {
  return stack.findLast(({ was }) => !was)?.bar;
}

/** The stack without the targets at its top. Other undos do not stand in the way. */
function without(stack, isTarget) {
  const at = stack.findLastIndex((version) => isTarget(version) || !version.was);
  if (at < 0 || !isTarget(stack[at])) return stack;
  return stack[at].was ?? without(stack.slice(0, at), isTarget);
}
