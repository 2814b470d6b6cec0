import { readFile } from 'node:fs/promises';
import { delimiter } from 'node:path';
import type { CalendarEntry } from '../../market/calendar/calendar.js';
import { messageOf, UsageError } from '../../runtime/errors.js';
import type { Settings } from '../../runtime/settings.js';

/** The entries of the files that --calendar names, or else BARHAUL_CALENDAR. */
export async function readCalendarFiles(
  settings: Settings,
  flags: string[] | undefined,
): Promise<CalendarEntry[]> {
  let entries: CalendarEntry[] = [];
  for (const path of flags ?? settings.BARHAUL_CALENDAR?.split(delimiter).filter(Boolean) ?? []) {
    const { parseCalendarFile } = await import('../../market/calendar/calendar-file.js');
    const content = await readFile(path).catch((error: unknown) => {
      const origin = flags ? '--calendar' : 'BARHAUL_CALENDAR';
      throw new UsageError(`Cannot read the calendar ${path} (${messageOf(error)}). Check ${origin}.`);
    });
    entries = parseCalendarFile(content, path, entries);
  }
  return entries;
}
