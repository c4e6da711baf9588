/** A failure with a known cause. Its message is one line: the cause and, where there is one, the remedy. */
export class MainlobeError extends Error {
  override name = 'MainlobeError';
}

/** A file that cannot be read or written. */
export class FileError extends MainlobeError {
  override name = 'FileError';

  constructor(
    readonly file: string,
    readonly reason: string,
    options?: ErrorOptions,
  ) {
    super(`${file}: ${reason}`, options);
  }
}

/** Every reader gives this reason for a file that ends too soon. */
export const TRUNCATED = 'the file is truncated; download it again';

/** Options that are wrong whatever the input holds. The command exits with 2. */
export class UsageError extends MainlobeError {
  override name = 'UsageError';
}

/** A service refuses the user, not one file: no login, terms not accepted, the wrong region. No retry mends it. */
export class AccessError extends MainlobeError {
  override name = 'AccessError';
}

/** A network failure that may pass, and is retried. Its message says what happened, and holds no address. */
export class TransientError extends Error {
  constructor(
    message: string,
    readonly retryAfterMs = 0,
  ) {
    super(message);
  }
}

/** No adapter, a validation error or a lost device. */
export class GpuError extends MainlobeError {
  override name = 'GpuError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
