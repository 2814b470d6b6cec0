import { dayFromIso, isoDay } from '../../../market/time.js';
import { DAY_MS } from '../../../runtime/durations.js';
import { counted, withCommas } from '../../../runtime/text.js';
import { describeDays, describeRow, lookOf, LOOKS } from './cell-looks.js';
import { columnsOf, type DaySpan, worstCell } from './columns.js';
import './coverage.css';
import type { CoverageData, CoverageRow } from './data.js';
import { button, el, hint, section } from './dom.js';

interface Row extends CoverageRow {
  cells: Uint8Array;
}

/** Further rows are reached by searching. */
const MOST_ROWS = 600;
/** More members without bars than this would bury the symbols that have some, so they start hidden. */
const FEW_WITHOUT_BARS = 10;
const TICK_PX = 96;
const ZOOM = 8;

export async function coverageSection(data: CoverageData): Promise<HTMLElement> {
  const packed = new Blob([Uint8Array.from(atob(data.cells), (char) => char.charCodeAt(0))]);
  const unpacked = new Response(packed.stream().pipeThrough(new DecompressionStream('gzip')));
  const cells = new Uint8Array(await unpacked.arrayBuffer());
  const rows = data.rows.map((row, index) => ({
    ...row,
    cells: cells.subarray(index * data.days, (index + 1) * data.days),
  }));
  return new HeatMap(data, rows).element;
}

/** Each row is a canvas one pixel high, stretched: far quicker than a chart library's shape for each cell. */
class HeatMap {
  readonly element: HTMLElement;
  private readonly search = input('search', 'Find a symbol');
  private readonly withoutBars = input('checkbox', 'Members without bars');
  private readonly dates = [input('date', 'First day'), input('date', 'Last day')];
  private readonly reset = button('All dates', () => this.zoomTo(0, this.data.days));
  private readonly axis = el('div', 'axis');
  private readonly list = el('div');
  private readonly caption = hint('');
  private readonly tooltip = el('div', 'tooltip');
  private readonly hasIntervals: boolean;
  private span: DaySpan;
  private columns: DaySpan[] = [];

  constructor(
    private readonly data: CoverageData,
    private readonly rows: Row[],
  ) {
    this.span = { from: 0, to: data.days };
    this.hasIntervals = new Set(rows.flatMap(({ interval }) => interval ?? [])).size > 1;
    const lacking = rows.filter(({ interval }) => !interval).length;
    this.withoutBars.checked = lacking <= FEW_WITHOUT_BARS;
    this.search.oninput = this.withoutBars.onchange = () => this.draw();
    for (const date of this.dates) date.onchange = () => this.readDates();
    this.list.onpointerleave = () => this.tooltip.replaceChildren();
    this.element = section(
      'coverage',
      'Coverage',
      el(
        'div',
        'controls',
        this.search,
        lacking > 0 && el('label', '', this.withoutBars, ` Members without bars (${withCommas(lacking)})`),
        el('span', 'dates', ...this.dates, this.reset),
      ),
      el('div', 'map', el('div', 'row head', el('span'), this.axis, el('span')), this.list),
      legend(),
      this.caption,
      this.tooltip,
    );
    this.showDates();
    new ResizeObserver(() => this.draw()).observe(this.axis);
  }

  private zoomTo(from: number, to: number): void {
    this.span = { from: Math.max(0, from), to: Math.min(this.data.days, to) };
    this.showDates();
    this.draw();
  }

  private showDates(): void {
    [this.dates[0].value, this.dates[1].value] = [this.dateOf(this.span.from), this.dateOf(this.span.to - 1)];
  }

  private readDates(): void {
    const { firstDay, days } = this.data;
    const [first, last] = this.dates.map(({ value }) => ((dayFromIso(value) ?? NaN) - firstDay) / DAY_MS);
    const span = { from: Math.max(0, first), to: Math.min(days, last + 1) };
    if (!(span.from < span.to)) return;
    this.span = span;
    this.draw();
  }

  private dateOf(day: number): string {
    return isoDay(this.data.firstDay + day * DAY_MS);
  }

  private draw(): void {
    const width = this.axis.clientWidth;
    const { unit, columns } = columnsOf(this.data.firstDay, this.span, width);
    this.columns = columns;
    this.reset.disabled = this.span.to - this.span.from === this.data.days;
    this.tooltip.replaceChildren();
    this.drawAxis(width);

    const wanted = this.search.value.trim().toLowerCase();
    const matches = this.rows.filter(({ symbol, name = '', interval }) =>
      wanted ? `${symbol} ${name}`.toLowerCase().includes(wanted) : interval || this.withoutBars.checked,
    );
    this.list.replaceChildren(...matches.slice(0, MOST_ROWS).map((row) => this.drawRow(row, width)));
    const count = `${matches.length > MOST_ROWS ? `The first ${MOST_ROWS} of ` : ''}${counted(matches.length, 'row')}`;
    const summary = unit === 'day' ? '' : ' and shows its worst day; click one to zoom in';
    this.caption.textContent =
      matches.length > 0 ? `${count}, worst first. A column is a ${unit}${summary}.` : 'No symbol matches.';
  }

  private drawAxis(width: number): void {
    const { columns } = this;
    const every = Math.ceil((TICK_PX * columns.length) / width);
    const ticks = columns.flatMap(({ from }, index) => {
      const left = (index * width) / columns.length;
      if (index % every > 0 || (index > 0 && left > width - 0.75 * TICK_PX)) return [];
      const tick = el('span', '', this.dateOf(from));
      tick.style.left = `${left}px`;
      return [tick];
    });
    this.axis.replaceChildren(...ticks);
  }

  private drawRow(row: Row, width: number): HTMLElement {
    const { columns } = this;
    const canvas = Object.assign(el('canvas'), { width: Math.round(width * devicePixelRatio), height: 1 });
    const pen = canvas.getContext('2d', { willReadFrequently: true })!;
    const edge = (index: number): number => Math.round((index * canvas.width) / columns.length);
    const gap = width / columns.length >= 7 ? Math.round(devicePixelRatio) : 0;
    columns.forEach((column, index) => {
      pen.fillStyle = lookOf(worstCell(row.cells, column)).colour;
      pen.fillRect(edge(index), 0, edge(index + 1) - edge(index) - gap, 1);
    });
    const columnAt = ({ offsetX }: MouseEvent): DaySpan =>
      columns[Math.max(0, Math.min(columns.length - 1, Math.floor((offsetX * columns.length) / width)))];
    canvas.onpointermove = canvas.onpointerdown = (event) => this.explain(row, columnAt(event), event);
    canvas.onclick = (event) => {
      const { from, to } = columnAt(event);
      if (to - from > 1) this.zoomTo(from - ZOOM * (to - from), to + ZOOM * (to - from));
    };
    const interval = this.hasIntervals && row.interval && el('small', '', ` ${row.interval}`);
    const label = Object.assign(el('span', 'symbol', row.symbol, interval), { title: titleOf(row) });
    const state = describeRow(row);
    return el('div', 'row', label, canvas, Object.assign(el('span', 'state', state), { title: state }));
  }

  private explain(row: Row, column: DaySpan, { clientX, clientY }: MouseEvent): void {
    const { tooltip } = this;
    const lines = describeDays(row.cells, column, this.data.firstDay);
    tooltip.replaceChildren(el('strong', '', titleOf(row)), ...lines.map((line) => el('div', '', line)));
    const { offsetWidth, offsetHeight } = tooltip;
    const isLow = clientY + offsetHeight + 20 > innerHeight;
    tooltip.style.left = `${Math.max(4, Math.min(clientX + 12, innerWidth - offsetWidth - 20))}px`;
    tooltip.style.top = `${isLow ? clientY - offsetHeight - 12 : clientY + 16}px`;
  }
}

function titleOf({ symbol, interval, name }: Row): string {
  return [symbol, interval, name].filter(Boolean).join(' · ');
}

function input(type: string, label: string): HTMLInputElement {
  return Object.assign(el('input'), { type, ariaLabel: label, placeholder: label });
}

function legend(): HTMLElement {
  const keys = Object.values(LOOKS).map(({ colour, label }) => {
    const swatch = el('i');
    swatch.style.background = colour;
    return el('span', '', swatch, label);
  });
  return el('div', 'legend', ...keys);
}
