import { chartsSection } from './charts.js';
import { coverageSection } from './coverage.js';
import type { ReportData, StoredData } from './data.js';
import { type Child, el, hint, section, table } from './dom.js';
import { findingsSection } from './findings.js';
import { overview } from './overview.js';
import './style.css';

async function show(data: ReportData): Promise<void> {
  const { coverage, charts, stored, totals } = data;
  const hasFindings = totals.bars + totals.errors + totals.warnings > 0;
  const charting = charts.length > 0 ? chartsSection(charts) : undefined;
  document.body.append(
    el(
      'main',
      '',
      ...overview(data),
      coverage.days > 0 && (await coverageSection(coverage)),
      charting?.element,
      hasFindings && findingsSection(data, (place) => charting?.show(place)),
      ...(stored ? storedSections(stored) : []),
      el('footer', '', 'Charts are drawn by Apache ECharts, whose licence is in the source of this page.'),
    ),
  );
}

function storedSections({ indices, changes, runs, loads, rejected, stalest }: StoredData): Child[] {
  return [
    section(
      'indices',
      'Indices',
      table(indices, 'There is no index to show.'),
      el('h3', '', 'Joins and departures'),
      table(changes, 'None is on record.'),
    ),
    section(
      'runs',
      'Recent runs',
      table(runs, 'No run is recorded.'),
      el('h3', '', 'Recent loads'),
      table(loads, 'No change to the bars is on record.'),
      el('h3', '', 'Rejected rows'),
      table(rejected, 'No row was rejected.'),
    ),
    stalest.total > 0 &&
      section(
        'freshness',
        'Freshness',
        table(stalest),
        hint('Stalest first. The age leaves out days without trading.'),
      ),
  ];
}

void show(JSON.parse(document.getElementById('report-data')!.textContent));
