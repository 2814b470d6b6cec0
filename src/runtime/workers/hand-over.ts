const givenUp = new WeakSet<ArrayBufferLike>();
let hasGivenUp = false;

/** Lets an array that owns its buffer move to the main thread, not be copied, if a task returns it. */
export function handOver<View extends ArrayBufferView>(view: View): View {
  if (view.byteLength === view.buffer.byteLength) {
    givenUp.add(view.buffer);
    hasGivenUp = true;
  }
  return view;
}

/** The buffers that were handed over, anywhere in a task's result. */
export function buffersToMove(result: unknown): ArrayBufferLike[] {
  if (!hasGivenUp) return [];
  const buffers = new Set<ArrayBufferLike>();
  // A set's iterator also visits what is added on the way, each value once.
  const values = new Set([result]);
  for (const value of values) {
    if (ArrayBuffer.isView(value)) {
      if (givenUp.has(value.buffer)) buffers.add(value.buffer);
    } else if (typeof value === 'object' && value !== null) {
      for (const child of Object.values(value)) if (typeof child === 'object') values.add(child);
    }
  }
  return [...buffers];
}
