import { BarhaulError, codeOf, messageOf } from '../errors.js';
import { type TaskReply, type TaskRequest } from './messages.js';

type Task = (input: unknown) => unknown;

/** The pool's entry point: runs the default export of `<name>.task.ts`, which the build puts beside it. */
export default async function runTask({ name, input }: TaskRequest): Promise<TaskReply> {
  try {
    const task = (await import(new URL(`${name}.task.js`, import.meta.url).href)) as { default: Task };
    return { value: await task.default(input) };
  } catch (error) {
    // A thrown error would cross to the main thread without its class and its code.
    const exitCode = error instanceof BarhaulError ? error.exitCode : undefined;
    const stack = error instanceof Error ? error.stack : undefined;
    return { failure: { message: messageOf(error), code: codeOf(error), exitCode, stack } };
  }
}
