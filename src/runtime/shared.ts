// What the calls of the library in one thread share, such as HTTP connections, ends with the last of them.
const closers: (() => unknown)[] = [];
let holders = 0;

export function closeWhenIdle(close: () => unknown): void {
  closers.push(close);
}

/** Returns what lets go. */
export function holdShared(): () => Promise<void> {
  holders++;
  return async () => {
    if (--holders === 0) await Promise.all(closers.splice(0).map((close) => close()));
  };
}
