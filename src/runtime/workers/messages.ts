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
