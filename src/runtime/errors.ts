export const EXIT = { done: 0, badData: 1, badUsage: 2, couldNotRun: 3 } as const;

/** A failure we expect: its message names the cause and the remedy, and is shown without a stack trace. */
export class BarhaulError extends Error {
  constructor(
    message: string,
    readonly exitCode: number,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A file or a reply cannot be used. */
export class DataError extends BarhaulError {
  constructor(message: string, options?: ErrorOptions) {
    super(message, EXIT.badData, options);
  }
}

/** A flag or a setting is wrong. */
export class UsageError extends BarhaulError {
  constructor(message: string, options?: ErrorOptions) {
    super(message, EXIT.badUsage, options);
  }
}

/** The database, the network, the disk, a token or a quota stopped the work. */
export class ServiceError extends BarhaulError {
  constructor(message: string, options?: ErrorOptions) {
    super(message, EXIT.couldNotRun, options);
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The system or SQLSTATE code of an error, such as ENOENT or 23505. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function exitCodeOf(error: unknown): number {
  return error instanceof BarhaulError ? error.exitCode : EXIT.couldNotRun;
}
