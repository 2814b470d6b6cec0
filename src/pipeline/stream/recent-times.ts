import { keepOnGrid } from '../../market/admission/admission.js';
import { findOffGrid } from '../../market/admission/off-grid.js';
import { type SeriesKey, uniteTimes } from '../../market/bars.js';
import { distinctTimes, LINE, textOfRow, TIME } from '../../market/rows.js';
import { isoInstant } from '../../market/time.js';
import type { Refused } from './stage.js';

const MOST_TIMES = 16;

/** Holds a series' rows against its grid as they go to a lane. It is not saved, and so starts anew with each run. */
export class RecentTimes {
  private times: Float64Array = new Float64Array(0);

  constructor(private readonly series: SeriesKey) {}

  /** Returns those of the sorted rows that are bars, and adds the others to `refused`. */
  admit(rows: Float64Array, refused: Refused[]): Float64Array {
    const times = uniteTimes([this.times, distinctTimes(rows)]);
    const offGrid = findOffGrid(this.series, times);
    this.times = times.slice(-MOST_TIMES);
    return keepOnGrid(rows, offGrid, ({ reason }, row) => {
      const raw = textOfRow(this.series.symbol, isoInstant(row[TIME]), row);
      refused.push({ fate: 'rejected', reason, line: row[LINE], raw });
    });
  }
}
