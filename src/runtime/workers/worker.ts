import { BarhaulError, codeOf, messageOf } from '../errors.js';
import { buffersToMove } from './hand-over.js';
import { loadTask, type TaskReply, type TaskRequest } from './messages.js';

/** The pool's entry point. */
export default async function runTask({ name, input }: TaskRequest): Promise<TaskReply> {
  try {
    const task = await loadTask(name);
    return await withoutCopies({ value: await task(input) });
  } catch (error) {
    // A thrown error would cross to the main thread without its class and its code.
    const exitCode = error instanceof BarhaulError ? error.exitCode : undefined;
    const stack = error instanceof Error ? error.stack : undefined;
    return { failure: { message: messageOf(error), code: codeOf(error), exitCode, stack } };
  }
}

async function withoutCopies(reply: TaskReply): Promise<TaskReply> {
  const buffers = buffersToMove(reply);
  if (buffers.length === 0) return reply;
  const { move, transferableSymbol, valueSymbol } = await import('piscina');
  // piscina unwraps this, and the pool gets the reply itself.
  return move({ [transferableSymbol]: buffers, [valueSymbol]: reply } as never) as unknown as TaskReply;
}
