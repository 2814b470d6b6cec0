const SEED = 0x9747b28c;
const MIXER = 0x5bd1e995;

/** The partition that Java clients choose for a key (murmur2). Workers use it without loading the client. */
export function partitionOf(key: Buffer, partitions: number): number {
  let hash = SEED ^ key.length;
  const tail = key.length % 4;
  for (let at = 0; at < key.length - tail; at += 4) {
    const word = Math.imul(key.readInt32LE(at), MIXER);
    hash = Math.imul(hash, MIXER) ^ Math.imul(word ^ (word >>> 24), MIXER);
  }
  if (tail > 0) hash = Math.imul(hash ^ key.readUIntLE(key.length - tail, tail), MIXER);
  hash = Math.imul(hash ^ (hash >>> 13), MIXER);
  return ((hash ^ (hash >>> 15)) & 0x7fffffff) % partitions;
}
