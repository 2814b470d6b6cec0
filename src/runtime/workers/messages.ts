export interface TaskRequest {
  name: string;
  input: unknown;
}

export interface TaskFailure {
  message: string;
  code?: string;
  exitCode?: number;
  stack?: string;
}

export type TaskReply = { value: unknown } | { failure: TaskFailure };

/** The default export of `<name>.task.ts`, which the build puts beside this file. */
export async function loadTask(name: string): Promise<(...input: unknown[]) => unknown> {
  return (await import(new URL(`${name}.task.js`, import.meta.url).href)).default;
}
