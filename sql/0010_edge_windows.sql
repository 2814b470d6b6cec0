-- Bars that `barhaul windows` made from the first or last ticks of its input, and that may therefore lack some.
-- `note` has the bar as stored, with the count and span of its ticks, so that a later run can complete it.
create table edge_windows (
  symbol text collate "C" not null,
  minutes integer not null,
  ts timestamptz not null,
  note jsonb not null,
  primary key (symbol, minutes, ts)
);
