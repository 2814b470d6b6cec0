const STRAY_FOLDER = /(^|[\\/])(__MACOSX|\.ipynb_checkpoints|\.git)[\\/]/;
const STRAY_NAME =
  /^(\.|~\$|_SUCCESS|_metadata|_common_metadata|barhaul\.toml$|thumbs\.db$|desktop\.ini$|(read_?me|licen[cs]e|changelog|copying|(md5|sha\d+)sums)(?![a-z]))/i;
const DATA =
  /\.(csv|tsv|tab|psv|parquet|parq|pq|jsonl|ndjson|gz|gzip|zip|xls[xmb]?|ods|bz2|xz|zstd?|7z|rar|tar|tgz|tbz2?|txz|tzst|feather|arrows?|ipc)$/i;
const MAYBE_DATA = /\.(txt|dat|prn|asc|json)$/i;

/**
 * What a name found in a folder or an archive suggests. `data` must be read, or fail: that includes formats
 * that barhaul cannot read, so that they are named. `maybe` is passed over if its content is not market data.
 */
export function kindOfName(path: string): 'data' | 'maybe' | 'unknown' | 'stray' {
  const name = path.split(/[\\/]/).at(-1)!;
  if (STRAY_FOLDER.test(path) || STRAY_NAME.test(name)) return 'stray';
  return DATA.test(name) ? 'data' : MAYBE_DATA.test(name) ? 'maybe' : 'unknown';
}
