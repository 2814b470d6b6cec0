import { DAY_MS } from '../../../runtime/durations.js';

export const [SUNDAY, MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY] = [0, 1, 2, 3, 4, 5, 6];

export function dateIn(year: number, month: number, day: number): number {
  return Date.UTC(year, month - 1, day);
}

/** For months and days such as "0101 1225". */
export function datesIn(year: number, list: string): number[] {
  return list.split(' ').map((text) => dateIn(year, Number(text.slice(0, 2)), Number(text.slice(2))));
}

/** The first Monday on or after each date of the list. */
export function mondaysFrom(year: number, list: string): number[] {
  return datesIn(year, list).map((day) => firstFrom(day, MONDAY));
}

export function firstFrom(day: number, weekday: number): number {
  return day + ((weekday - new Date(day).getUTCDay() + 7) % 7) * DAY_MS;
}

export function isWeekend(day: number): boolean {
  return new Date(day).getUTCDay() % 6 === 0;
}

/** A holiday at a weekend moves to the next weekday that is not one already. */
export function movedPastWeekend(days: number[]): number[] {
  const taken: number[] = [];
  for (let day of days) {
    while (isWeekend(day) || taken.includes(day)) day += DAY_MS;
    taken.push(day);
  }
  return taken;
}

export function weekdayOnOrBefore(day: number): number {
  return isWeekend(day) ? weekdayOnOrBefore(day - DAY_MS) : day;
}

export const [GOOD_FRIDAY, EASTER_MONDAY, ASCENSION, WHIT_MONDAY] = [-2, 1, 39, 50];

export function fromEaster(year: number, ...offsets: number[]): number[] {
  return offsets.map((offset) => easter(year) + offset * DAY_MS);
}

/** The Sunday after the Gregorian calendar's spring full moon. */
function easter(year: number): number {
  const [cycle, century] = [year % 19, Math.floor(year / 100)];
  const drift = century - Math.floor(century / 4) - Math.floor((8 * century + 13) / 25);
  const moon = (19 * cycle + 15 + drift) % 30;
  const daysAfterEquinox = moon === 29 || (moon === 28 && cycle > 10) ? moon - 1 : moon;
  return firstFrom(dateIn(year, 3, 22 + daysAfterEquinox), SUNDAY);
}
