const SLAB_NUMBERS = 2 << 20;
/** More than a thread's two loads use at once. Once a slab has been freed, malloc keeps the memory of later ones. */
const MOST_IDLE_SLABS = 8;
const idle: Float64Array[] = [];

/**
 * Lends memory for one step of work. Fresh typed arrays cost a page fault every 4 KB and pile up until
 * a full garbage collection, which together take longer than parsing; these are used again and again.
 */
export class Arena {
  private readonly slabs: Float64Array[] = [];
  private used = SLAB_NUMBERS;

  /** The content is whatever was there before. */
  take(length: number): Float64Array {
    if (length > SLAB_NUMBERS) return new Float64Array(length);
    if (this.used + length > SLAB_NUMBERS || this.slabs.length === 0) {
      this.slabs.push(idle.pop() ?? new Float64Array(SLAB_NUMBERS));
      this.used = 0;
    }
    return this.slabs.at(-1)!.subarray(this.used, (this.used += length));
  }

  takeBytes(length: number): Buffer {
    const { buffer, byteOffset } = this.take(Math.ceil(length / 8));
    return Buffer.from(buffer, byteOffset, length);
  }

  /** Ends the loans: nothing taken may be used, or be on its way to another thread, after this. */
  release(): void {
    idle.push(...this.slabs.splice(0).slice(0, MOST_IDLE_SLABS - idle.length));
  }
}

export function takeFrom(arena: Arena | undefined, length: number): Float64Array {
  return arena ? arena.take(length) : new Float64Array(length);
}
