// Preloaded into barhaul's worker threads. FAULT says what goes wrong, and after how much observed work.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { Socket } from 'node:net';
import { isMainThread } from 'node:worker_threads';

const { kind, after, path, marker } = JSON.parse(process.env.FAULT);
const FAULTS = {
  exit: () => process.exit(1),
  append: () => fs.appendFileSync(path, '2017-03-01 09:15:00+05:30,1,1,1,1,1,x\n'),
  overwrite: () => fs.writeFileSync(path, fs.readFileSync(path, 'latin1').replaceAll('.0,x', '.5,x')),
  truncate: () => fs.truncateSync(path, 3_000_000),
  delete: () => fs.unlinkSync(path),
  replace() {
    fs.writeFileSync(`${path}.new`, 'timestamp,open,high,low,close,volume\n');
    fs.renameSync(`${path}.new`, path);
  },
};

let bytes = 0;
function advance(count) {
  if ((bytes += count) < after) return;
  bytes = -Infinity;
  try {
    // Only the first thread to get this far strikes.
    fs.mkdirSync(marker);
  } catch {
    return;
  }
  FAULTS[kind]();
}

if (!isMainThread && path) {
  const { readSync } = fs;
  const inode = fs.statSync(path, { throwIfNoEntry: false })?.ino;
  fs.readSync = (fd, ...rest) => {
    const count = readSync(fd, ...rest);
    if (fs.fstatSync(fd).ino === inode) advance(count);
    return count;
  };
  syncBuiltinESMExports();
} else if (!isMainThread) {
  const { write } = Socket.prototype;
  Socket.prototype.write = function (chunk, ...rest) {
    advance(chunk.length);
    return write.call(this, chunk, ...rest);
  };
}
