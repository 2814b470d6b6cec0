import { startOfDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';

/** Some files that stamp the end of each bar write a day's last one as 00:00 under that same date. */
export class ClosingMidnight {
  private key = -1;
  private last = NaN;
  private isRising = false;

  /** Takes each row's wall time in file order, and gives the one that is meant. */
  wallOf(wall: number, key: number): number {
    const since = key === this.key ? this.last - wall : NaN;
    const closesDay = this.isRising && since > DAY_MS / 2 && since < DAY_MS && wall === startOfDay(wall);
    this.isRising = closesDay || since < 0;
    this.key = key;
    return (this.last = closesDay ? wall + DAY_MS : wall);
  }
}
