import { DAILY, MONTHLY, WEEKLY } from '../../market/bars.js';
import type { Session } from '../../market/calendar/calendar.js';
import type { Sessions } from '../../market/calendar/sessions.js';
import type { Grid } from '../../market/session-grid.js';
import { weekdayOf } from '../../market/time.js';
import { DAY_MS, MINUTE_MS } from '../../runtime/durations.js';

/** Starts anew with each session. It takes only instants in regular hours, in order. */
export class RegularGrid implements Grid {
  end = -Infinity;
  private day = NaN;
  private session: Session = { open: NaN, close: -Infinity };

  constructor(
    private readonly minutes: number,
    private readonly sessions: Sessions,
  ) {}

  moveTo(instant: number): number {
    if (instant >= this.session.close) {
      this.day = this.sessions.dayOf(instant);
      const { hours } = this.sessions.on(this.day);
      this.session = this.minutes === DAILY ? hours.at(-1)! : hours.find(({ close }) => instant < close)!;
    }
    const { open, close } = this.session;
    if (this.minutes === DAILY) {
      this.end = close;
      return this.day;
    }
    const length = this.minutes * MINUTE_MS;
    const start = open + Math.floor((instant - open) / length) * length;
    this.end = Math.min(start + length, close);
    return start;
  }
}

/** Weeks from Monday, or months, of daily bars. Each has the date of its first bar. */
export class PeriodGrid implements Grid {
  end = -Infinity;

  constructor(private readonly minutes: number) {}

  moveTo(day: number): number {
    const start = firstDayOfPeriod(day, this.minutes);
    this.end = firstDayOfPeriod(start + (this.minutes === WEEKLY ? 7 : 31) * DAY_MS, this.minutes);
    return day;
  }
}

/** For any shorter length, the day itself. */
export function firstDayOfPeriod(day: number, minutes: number): number {
  if (minutes === WEEKLY) return day - ((weekdayOf(day) + 6) % 7) * DAY_MS;
  return minutes === MONTHLY ? day - (new Date(day).getUTCDate() - 1) * DAY_MS : day;
}
