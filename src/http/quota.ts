import { ServiceError } from '../store/failure.js';

/** A cap on how many of something one process has open at a time. */
export class Quota {
  open = 0;

  constructor(
    private readonly limit: number,
    private readonly what: string,
  ) {}

  async hold<T>(action: () => Promise<T>): Promise<T> {
    if (this.open >= this.limit)
      throw new ServiceError('too-many-requests', `The service is at its limit of ${this.limit} ${this.what}.`);
    this.open++;
    try {
      return await action();
    } finally {
      this.open--;
    }
  }
}
