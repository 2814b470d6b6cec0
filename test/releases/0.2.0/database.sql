SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
CREATE TYPE public.tradinginstrumenttypeenum AS ENUM (
    'INDEX',
    'STOCK',
    'ETF',
    'FUND',
    'CURRENCY',
    'CRYPTO',
    'OTHER'
);
CREATE FUNCTION public.exchange_zone(symbol text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    AS $_$
  select coalesce(min(zone), 'UTC')
  from (values
    ('America/New_York', '{US,NYSE,NASDAQ,AMEX,ARCA,NYSEARCA,NYSEMKT,BATS,IEX,XNYS,XNAS}'),
    ('Asia/Kolkata', '{NSE,NS,XNSE,BSE,BO,XBOM}'),
    ('America/Toronto', '{TO,V,NEO}'),
    ('America/Chicago', '{CME,XCME}'),
    ('America/Mexico_City', '{MX}'),
    ('America/Sao_Paulo', '{SA}'),
    ('America/Argentina/Buenos_Aires', '{BA}'),
    ('America/Santiago', '{SN}'),
    ('Europe/London', '{LSE}'),
    ('Europe/Dublin', '{IR}'),
    ('Europe/Lisbon', '{LS}'),
    ('Europe/Berlin', '{XETRA,F,BE,DU,HA,HM,MU,STU}'),
    ('Europe/Paris', '{PA}'),
    ('Europe/Amsterdam', '{AS}'),
    ('Europe/Brussels', '{BR}'),
    ('Europe/Rome', '{MI}'),
    ('Europe/Madrid', '{MC}'),
    ('Europe/Zurich', '{SW}'),
    ('Europe/Vienna', '{VI}'),
    ('Europe/Stockholm', '{ST}'),
    ('Europe/Oslo', '{OL}'),
    ('Europe/Copenhagen', '{CO}'),
    ('Europe/Helsinki', '{HE}'),
    ('Europe/Warsaw', '{WAR}'),
    ('Europe/Istanbul', '{IS}'),
    ('Asia/Jerusalem', '{TA}'),
    ('Africa/Johannesburg', '{JSE}'),
    ('Asia/Tokyo', '{T}'),
    ('Asia/Hong_Kong', '{HK}'),
    ('Asia/Shanghai', '{SHG,SHE}'),
    ('Asia/Taipei', '{TW,TWO}'),
    ('Asia/Seoul', '{KO,KQ}'),
    ('Asia/Kuala_Lumpur', '{KLSE}'),
    ('Asia/Jakarta', '{JK}'),
    ('Asia/Bangkok', '{BK}'),
    ('Australia/Sydney', '{AU}')
  ) as zones (zone, suffixes)
  where upper(substring(symbol from '.[.]([^.]*)$')) = any (suffixes::text[])
$_$;
CREATE FUNCTION public.members_on(of_index text, on_date date DEFAULT ((now() AT TIME ZONE 'UTC'::text))::date) RETURNS TABLE(symbol text, name text, start_date date, end_date date, source text)
    LANGUAGE plpgsql STABLE STRICT
    SET search_path TO 'public', 'pg_temp'
    AS $$
begin
  return query
    select distinct on (stay.component_symbol collate "C")
      stay.component_symbol, instrument.name, stay.start_date, stay.end_date, stay.source
    from index_stays stay
    join instruments instrument on instrument.symbol = stay.component_symbol
    where stay.index_symbol = of_index and stay.days @> on_date
    order by stay.component_symbol collate "C", stay.start_date;
  if not found then
    raise warning 'No member of % on % is known. See index_coverage.', of_index, on_date;
  end if;
end $$;
CREATE TABLE public.minute_bars (
    symbol text NOT NULL COLLATE pg_catalog."C",
    ts timestamp with time zone NOT NULL,
    open double precision NOT NULL,
    high double precision NOT NULL,
    low double precision NOT NULL,
    close double precision NOT NULL,
    volume double precision
);
CREATE FUNCTION public.minute_bars_between(symbol text, "from" timestamp with time zone, "to" timestamp with time zone) RETURNS TABLE(symbol text, ts timestamp with time zone, open double precision, high double precision, low double precision, close double precision, volume double precision)
    LANGUAGE sql STABLE PARALLEL SAFE
    BEGIN ATOMIC
 SELECT bars.symbol,
     bars.ts,
     bars.open,
     bars.high,
     bars.low,
     bars.close,
     bars.volume
    FROM public.minute_bars bars
   WHERE ((bars.symbol = (minute_bars_between.symbol COLLATE "C")) AND (bars.ts >= minute_bars_between."from") AND (bars.ts < minute_bars_between."to"));
END;
CREATE AGGREGATE public.barhaul_product(double precision) (
    SFUNC = float8mul,
    STYPE = double precision,
    PARALLEL = safe
);
CREATE TABLE public.daily_bars (
    symbol text NOT NULL COLLATE pg_catalog."C",
    date date NOT NULL,
    open double precision NOT NULL,
    high double precision NOT NULL,
    low double precision NOT NULL,
    close double precision NOT NULL,
    volume double precision,
    adjusted_close double precision
);
CREATE TABLE public.splits (
    symbol text NOT NULL COLLATE pg_catalog."C",
    date date NOT NULL,
    new_shares double precision NOT NULL,
    old_shares double precision NOT NULL,
    from_file text,
    CONSTRAINT splits_new_shares_check CHECK (((new_shares > (0)::double precision) AND (new_shares < 'Infinity'::double precision))),
    CONSTRAINT splits_old_shares_check CHECK (((old_shares > (0)::double precision) AND (old_shares < 'Infinity'::double precision)))
);
CREATE VIEW public.adjusted_daily_bars AS
 SELECT bars.symbol,
    bars.date,
    COALESCE(((bars.open * periods.old_shares) / periods.new_shares), bars.open) AS open,
    COALESCE(((bars.high * periods.old_shares) / periods.new_shares), bars.high) AS high,
    COALESCE(((bars.low * periods.old_shares) / periods.new_shares), bars.low) AS low,
    COALESCE(((bars.close * periods.old_shares) / periods.new_shares), bars.close) AS close,
        CASE
            WHEN (bars.adjusted_close IS NULL) THEN COALESCE(((bars.volume * periods.new_shares) / periods.old_shares), bars.volume)
            ELSE bars.volume
        END AS volume,
    bars.adjusted_close
   FROM (public.daily_bars bars
     LEFT JOIN ( SELECT splits.symbol,
            lead(splits.date, 1, '-infinity'::date) OVER latest_first AS since,
            splits.date AS until,
            public.barhaul_product(splits.new_shares) OVER latest_first AS new_shares,
            public.barhaul_product(splits.old_shares) OVER latest_first AS old_shares
           FROM public.splits
          WHERE (((splits.date)::timestamp without time zone AT TIME ZONE public.exchange_zone(splits.symbol)) <= now())
          WINDOW latest_first AS (PARTITION BY splits.symbol ORDER BY splits.date DESC)) periods ON (((periods.symbol = bars.symbol) AND (bars.date >= periods.since) AND (bars.date < periods.until))));
CREATE VIEW public.adjusted_minute_bars AS
 SELECT bars.symbol,
    bars.ts,
    COALESCE(((bars.open * periods.old_shares) / periods.new_shares), bars.open) AS open,
    COALESCE(((bars.high * periods.old_shares) / periods.new_shares), bars.high) AS high,
    COALESCE(((bars.low * periods.old_shares) / periods.new_shares), bars.low) AS low,
    COALESCE(((bars.close * periods.old_shares) / periods.new_shares), bars.close) AS close,
    COALESCE(((bars.volume * periods.new_shares) / periods.old_shares), bars.volume) AS volume
   FROM (public.minute_bars bars
     LEFT JOIN ( SELECT dated.symbol,
            lead(dated.starts, 1, '-infinity'::timestamp with time zone) OVER latest_first AS since,
            dated.starts AS until,
            public.barhaul_product(dated.new_shares) OVER latest_first AS new_shares,
            public.barhaul_product(dated.old_shares) OVER latest_first AS old_shares
           FROM ( SELECT splits.symbol,
                    splits.date,
                    splits.new_shares,
                    splits.old_shares,
                    ((splits.date)::timestamp without time zone AT TIME ZONE public.exchange_zone(splits.symbol)) AS starts
                   FROM public.splits) dated
          WHERE (dated.starts <= now())
          WINDOW latest_first AS (PARTITION BY dated.symbol ORDER BY dated.date DESC)) periods ON (((periods.symbol = bars.symbol) AND (bars.ts >= periods.since) AND (bars.ts < periods.until))));
CREATE TABLE public.analyst_ratings (
    symbol text NOT NULL,
    date date NOT NULL,
    rating double precision,
    target_price double precision,
    strong_buy integer,
    buy integer,
    hold integer,
    sell integer,
    strong_sell integer
);
CREATE TABLE public.anomalies (
    symbol text NOT NULL COLLATE pg_catalog."C",
    minutes integer NOT NULL,
    rule text NOT NULL COLLATE pg_catalog."C",
    ts timestamp with time zone NOT NULL,
    close double precision NOT NULL,
    volume double precision,
    prev_close double precision,
    avg_volume double precision,
    price_change_pct double precision NOT NULL,
    volume_change_pct double precision NOT NULL,
    anomaly_type text NOT NULL
);
CREATE TABLE public.anomaly_checkpoints (
    name text NOT NULL,
    state text NOT NULL,
    saved_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.bar_changes (
    id bigint NOT NULL,
    first_ts timestamp with time zone NOT NULL,
    last_ts timestamp with time zone NOT NULL,
    began_at timestamp with time zone NOT NULL,
    changed_at timestamp with time zone NOT NULL,
    run integer NOT NULL,
    minutes integer NOT NULL,
    inserted integer NOT NULL,
    updated integer NOT NULL,
    removed integer NOT NULL,
    symbol text NOT NULL COLLATE pg_catalog."C",
    sources int4multirange NOT NULL,
    overwriters integer[],
    events bytea NOT NULL
);
ALTER TABLE ONLY public.bar_changes ALTER COLUMN events SET STORAGE EXTERNAL;
ALTER TABLE public.bar_changes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.bar_changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.bar_history (
    only_row boolean DEFAULT true NOT NULL,
    since timestamp with time zone NOT NULL,
    first_run integer NOT NULL,
    identity oid,
    CONSTRAINT bar_history_only_row_check CHECK (only_row)
);
CREATE TABLE public.bar_sources (
    id integer NOT NULL,
    run integer NOT NULL,
    name text NOT NULL,
    options jsonb NOT NULL,
    content_hash text,
    head_hash text,
    undoes integer[],
    is_finished boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL
);
ALTER TABLE public.bar_sources ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.bar_sources_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.barhaul_migrations (
    name text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.dividends (
    symbol text NOT NULL COLLATE pg_catalog."C",
    ex_date date NOT NULL,
    ordinal integer DEFAULT 1 NOT NULL,
    amount double precision,
    adjusted_amount double precision,
    currency text,
    period text,
    declaration_date date,
    record_date date,
    payment_date date,
    from_file text
);
CREATE TABLE public.instruments (
    symbol text NOT NULL,
    name text,
    type public.tradinginstrumenttypeenum,
    isin text,
    sector text,
    industry text,
    description text,
    logo_url text,
    currency text,
    is_delisted boolean,
    delisted_on date
);
CREATE VIEW public.dividends_by_day AS
 SELECT converted.symbol,
    converted.ex_date,
        CASE
            WHEN (count(converted.amount) = count(*)) THEN sum(converted.amount ORDER BY converted.ordinal)
            ELSE NULL::double precision
        END AS amount
   FROM ( SELECT paid.symbol,
            paid.ex_date,
            paid.ordinal,
            (paid.amount * (
                CASE
                    WHEN ((((((paid.currency = 'GBP'::text) AND (quoted.currency = 'GBX'::text)) OR ((paid.currency = 'GBP'::text) AND (quoted.currency = 'GBp'::text))) OR ((paid.currency = 'ZAR'::text) AND (quoted.currency = 'ZAC'::text))) OR ((paid.currency = 'ZAR'::text) AND (quoted.currency = 'ZAc'::text))) OR ((paid.currency = 'ILS'::text) AND (quoted.currency = 'ILA'::text))) THEN 100
                    WHEN (upper(paid.currency) <> upper(quoted.currency)) THEN NULL::integer
                    ELSE 1
                END)::double precision) AS amount
           FROM (public.dividends paid
             LEFT JOIN public.instruments quoted ON ((quoted.symbol = (paid.symbol COLLATE "default"))))) converted
  GROUP BY converted.symbol, converted.ex_date;
CREATE VIEW public.daily_dividend_factors AS
 SELECT paid.symbol,
    paid.ex_date,
    ((1)::double precision - (paid.amount / NULLIF((GREATEST(previous.close, (0)::double precision) * shares.ratio), (0)::double precision))) AS factor
   FROM ((public.dividends_by_day paid
     CROSS JOIN LATERAL ( SELECT daily_bars.date,
            daily_bars.close
           FROM public.daily_bars
          WHERE ((daily_bars.symbol = paid.symbol) AND (daily_bars.date < paid.ex_date))
          ORDER BY daily_bars.date DESC
         LIMIT 1) previous)
     CROSS JOIN LATERAL ( SELECT COALESCE(public.barhaul_product((splits.old_shares / splits.new_shares) ORDER BY splits.date), (1)::double precision) AS ratio
           FROM public.splits
          WHERE ((splits.symbol = paid.symbol) AND (splits.date <= paid.ex_date) AND (splits.date > previous.date))) shares)
  WHERE (EXISTS ( SELECT
           FROM public.daily_bars
          WHERE ((daily_bars.symbol = paid.symbol) AND (daily_bars.date >= paid.ex_date))));
CREATE TABLE public.edge_windows (
    symbol text NOT NULL COLLATE pg_catalog."C",
    minutes integer NOT NULL,
    ts timestamp with time zone NOT NULL,
    note jsonb NOT NULL
);
CREATE UNLOGGED TABLE public.eodhd_pace (
    only_row boolean DEFAULT true NOT NULL,
    next_at timestamp with time zone NOT NULL,
    CONSTRAINT eodhd_pace_only_row_check CHECK (only_row)
);
CREATE UNLOGGED TABLE public.eodhd_slots (
    slot integer NOT NULL,
    ticket uuid NOT NULL,
    held_until timestamp with time zone NOT NULL
);
CREATE TABLE public.eodhd_spending (
    batch uuid NOT NULL,
    calls bigint NOT NULL
);
CREATE TABLE public.feed_fetches (
    feed text NOT NULL,
    symbol text NOT NULL,
    fetched_at timestamp with time zone NOT NULL,
    outcome text NOT NULL,
    since timestamp with time zone,
    covered tstzmultirange DEFAULT '{}'::tstzmultirange NOT NULL,
    conflicting tstzmultirange DEFAULT '{}'::tstzmultirange NOT NULL,
    asked tstzmultirange DEFAULT '{}'::tstzmultirange NOT NULL,
    last_bar timestamp with time zone,
    unfillable tstzmultirange DEFAULT '{}'::tstzmultirange NOT NULL,
    CONSTRAINT feed_fetches_outcome_check CHECK ((outcome = ANY (ARRAY['complete'::text, 'empty'::text, 'partial'::text, 'unknown'::text])))
);
CREATE TABLE public.financial_ratios (
    symbol text NOT NULL,
    date date NOT NULL,
    most_recent_quarter date,
    market_cap double precision,
    enterprise_value double precision,
    ebitda double precision,
    revenue_ttm double precision,
    pe_ratio double precision,
    forward_pe double precision,
    peg_ratio double precision,
    price_to_sales double precision,
    price_to_book double precision,
    earnings_per_share double precision,
    book_value_per_share double precision,
    dividend_yield double precision,
    profit_margin double precision,
    operating_margin double precision,
    return_on_assets double precision,
    return_on_equity double precision,
    target_price double precision
);
CREATE TABLE public.identity_changes (
    symbol text NOT NULL,
    ticker text NOT NULL,
    old_isin text NOT NULL,
    new_isin text NOT NULL,
    reason text NOT NULL
);
CREATE TABLE public.index_memberships (
    index_symbol text NOT NULL,
    component_symbol text NOT NULL,
    start_date date,
    end_date date,
    source text NOT NULL,
    CONSTRAINT index_memberships_check CHECK ((end_date >= start_date)),
    CONSTRAINT index_memberships_check1 CHECK (((start_date IS NOT NULL) OR (source = 'vendor'::text))),
    CONSTRAINT index_memberships_source_check CHECK ((source = ANY (ARRAY['observed'::text, 'vendor'::text])))
);
ALTER TABLE ONLY public.index_memberships REPLICA IDENTITY FULL;
CREATE TABLE public.indexes (
    symbol text NOT NULL,
    first_observed_at timestamp with time zone,
    last_observed_at timestamp with time zone
);
CREATE VIEW public.index_coverage AS
 SELECT indexes.symbol AS index_symbol,
    LEAST(history.vendor_from, history.observed_from) AS known_from,
    history.observed_from,
    ((indexes.last_observed_at AT TIME ZONE 'UTC'::text))::date AS observed_to
   FROM (public.indexes
     CROSS JOIN LATERAL ( SELECT min(COALESCE(index_memberships.start_date, (index_memberships.end_date - 1))) FILTER (WHERE (index_memberships.source = 'vendor'::text)) AS vendor_from,
            LEAST(min(index_memberships.start_date) FILTER (WHERE (index_memberships.source = 'observed'::text)), ((indexes.first_observed_at AT TIME ZONE 'UTC'::text))::date) AS observed_from
           FROM public.index_memberships
          WHERE (index_memberships.index_symbol = indexes.symbol)) history);
CREATE TABLE public.indexes_components (
    index_symbol text NOT NULL,
    component_symbol text NOT NULL,
    weight double precision
);
CREATE VIEW public.index_stays AS
 SELECT index_memberships.index_symbol,
    index_memberships.component_symbol,
    index_memberships.start_date,
    index_memberships.end_date,
    index_memberships.source,
    (daterange(index_memberships.start_date, index_memberships.end_date) *
        CASE index_memberships.source
            WHEN 'vendor'::text THEN daterange(index_coverage.known_from, index_coverage.observed_from)
            ELSE '(,)'::daterange
        END) AS days
   FROM (public.index_memberships
     JOIN public.index_coverage USING (index_symbol))
UNION ALL
 SELECT indexes_components.index_symbol,
    indexes_components.component_symbol,
    NULL::date AS start_date,
    NULL::date AS end_date,
    'adopted'::text AS source,
    daterange(((now() AT TIME ZONE 'UTC'::text))::date, NULL::date) AS days
   FROM (public.indexes_components
     JOIN public.index_coverage USING (index_symbol))
  WHERE (index_coverage.known_from IS NULL);
CREATE TABLE public.intraday_bars (
    symbol text NOT NULL COLLATE pg_catalog."C",
    minutes integer NOT NULL,
    ts timestamp with time zone NOT NULL,
    open double precision NOT NULL,
    high double precision NOT NULL,
    low double precision NOT NULL,
    close double precision NOT NULL,
    volume double precision
);
CREATE TABLE public.loaded_files (
    source text NOT NULL,
    options_hash text NOT NULL,
    content_hash text NOT NULL,
    size bigint NOT NULL,
    version text,
    rows_read bigint NOT NULL,
    rows_rejected bigint NOT NULL,
    first_ts timestamp with time zone,
    last_ts timestamp with time zone,
    continuation jsonb,
    loaded_at timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    run integer,
    source_id integer,
    seen bigint,
    series text[]
);
CREATE VIEW public.minute_dividend_factors AS
 SELECT paid.symbol,
    paid.ex_date,
    ((paid.ex_date)::timestamp without time zone AT TIME ZONE public.exchange_zone(paid.symbol)) AS starts,
    ((1)::double precision - (paid.amount / NULLIF((GREATEST(previous.close, (0)::double precision) * shares.ratio), (0)::double precision))) AS factor
   FROM ((public.dividends_by_day paid
     CROSS JOIN LATERAL ( SELECT minute_bars.ts,
            minute_bars.close
           FROM public.minute_bars
          WHERE ((minute_bars.symbol = paid.symbol) AND (minute_bars.ts < ((paid.ex_date)::timestamp without time zone AT TIME ZONE public.exchange_zone(paid.symbol))))
          ORDER BY minute_bars.ts DESC
         LIMIT 1) previous)
     CROSS JOIN LATERAL ( SELECT COALESCE(public.barhaul_product((splits.old_shares / splits.new_shares) ORDER BY splits.date), (1)::double precision) AS ratio
           FROM public.splits
          WHERE ((splits.symbol = paid.symbol) AND (splits.date <= paid.ex_date) AND (((splits.date)::timestamp without time zone AT TIME ZONE public.exchange_zone(paid.symbol)) > previous.ts))) shares)
  WHERE (EXISTS ( SELECT
           FROM public.minute_bars
          WHERE ((minute_bars.symbol = paid.symbol) AND (minute_bars.ts >= ((paid.ex_date)::timestamp without time zone AT TIME ZONE public.exchange_zone(paid.symbol))))));
CREATE TABLE public.moved_rows (
    id bigint NOT NULL,
    source integer NOT NULL,
    table_name text NOT NULL,
    is_added boolean NOT NULL,
    content jsonb NOT NULL
);
ALTER TABLE public.moved_rows ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.moved_rows_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.news (
    symbol text NOT NULL,
    article text NOT NULL,
    published_at timestamp with time zone NOT NULL,
    title text,
    content text,
    link text,
    symbols text[] NOT NULL,
    tags text[] NOT NULL,
    polarity double precision,
    negative double precision,
    neutral double precision,
    positive double precision
);
CREATE TABLE public.pending_adjustments (
    symbol text NOT NULL,
    date date NOT NULL,
    tried boolean DEFAULT false NOT NULL
);
CREATE UNLOGGED TABLE public.queue_workers (
    id uuid NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    queues text[] NOT NULL,
    alive_until timestamp with time zone NOT NULL
);
CREATE TABLE public.rejected_rows (
    source text NOT NULL,
    line bigint,
    reason text NOT NULL,
    raw text NOT NULL,
    rejected_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY public.rejected_rows REPLICA IDENTITY FULL;
CREATE TABLE public.runs (
    id integer NOT NULL,
    command text NOT NULL,
    host text NOT NULL,
    pid integer NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone,
    exit_code integer,
    summary jsonb,
    warnings jsonb,
    errors jsonb,
    warning_count integer,
    error_count integer
);
ALTER TABLE public.runs ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.runs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.symbol_changes (
    old_symbol text NOT NULL,
    new_symbol text NOT NULL,
    effective date NOT NULL,
    company_name text
);
CREATE VIEW public.total_return_daily_bars AS
 SELECT bars.symbol,
    bars.date,
    (bars.open * COALESCE(periods.factor, (1)::double precision)) AS open,
    (bars.high * COALESCE(periods.factor, (1)::double precision)) AS high,
    (bars.low * COALESCE(periods.factor, (1)::double precision)) AS low,
    (bars.close * COALESCE(periods.factor, (1)::double precision)) AS close,
    bars.volume,
    bars.adjusted_close
   FROM (public.adjusted_daily_bars bars
     LEFT JOIN ( SELECT daily_dividend_factors.symbol,
            lead(daily_dividend_factors.ex_date, 1, '-infinity'::date) OVER latest_first AS since,
            daily_dividend_factors.ex_date AS until,
            public.barhaul_product(daily_dividend_factors.factor) OVER latest_first AS factor
           FROM public.daily_dividend_factors
          WHERE (daily_dividend_factors.factor > (0)::double precision)
          WINDOW latest_first AS (PARTITION BY daily_dividend_factors.symbol ORDER BY daily_dividend_factors.ex_date DESC)) periods ON (((periods.symbol = bars.symbol) AND (bars.date >= periods.since) AND (bars.date < periods.until))));
CREATE VIEW public.total_return_minute_bars AS
 SELECT bars.symbol,
    bars.ts,
    (bars.open * COALESCE(periods.factor, (1)::double precision)) AS open,
    (bars.high * COALESCE(periods.factor, (1)::double precision)) AS high,
    (bars.low * COALESCE(periods.factor, (1)::double precision)) AS low,
    (bars.close * COALESCE(periods.factor, (1)::double precision)) AS close,
    bars.volume
   FROM (public.adjusted_minute_bars bars
     LEFT JOIN ( SELECT minute_dividend_factors.symbol,
            lead(minute_dividend_factors.starts, 1, '-infinity'::timestamp with time zone) OVER latest_first AS since,
            minute_dividend_factors.starts AS until,
            public.barhaul_product(minute_dividend_factors.factor) OVER latest_first AS factor
           FROM public.minute_dividend_factors
          WHERE (minute_dividend_factors.factor > (0)::double precision)
          WINDOW latest_first AS (PARTITION BY minute_dividend_factors.symbol ORDER BY minute_dividend_factors.starts DESC)) periods ON (((periods.symbol = bars.symbol) AND (bars.ts >= periods.since) AND (bars.ts < periods.until))));
CREATE TABLE public.watched_symbols (
    symbol text NOT NULL
);
INSERT INTO public.analyst_ratings VALUES ('AAA.US', '2026-12-24', NULL, NULL, NULL, 3, NULL, NULL, NULL);
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:46:00+00', 102, 21, 100, 10, 2, 110.00000000000001, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:47:00+00', 104, 19, 102, 15.5, 1.9607843137254901, 22.58064516129032, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:49:00+00', 103, 15, 104, 16.666666666666668, -0.9615384615384616, -10.000000000000005, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:50:00+00', 100, 13, 103, 16.25, -2.912621359223301, -20, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:51:00+00', 102, 11, 100, 15.6, 2, -29.48717948717949, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:52:00+00', 104, 22, 102, 14.833333333333334, 1.9607843137254901, 48.31460674157303, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:53:00+00', 101, 20, 104, 15.857142857142858, -2.8846153846153846, 26.12612612612612, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:54:00+00', 103, 18, 101, 16.375, 1.9801980198019802, 9.923664122137405, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:55:00+00', 100, 16, 103, 16.555555555555557, -2.912621359223301, -3.355704697986586, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:56:00+00', 102, 14, 100, 16.5, 2, -15.151515151515152, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:57:00+00', 104, 12, 102, 16.9, 1.9607843137254901, -28.99408284023668, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:58:00+00', 101, 10, 104, 16, -2.8846153846153846, -37.5, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 03:59:00+00', 103, 21, 101, 15.1, 1.9801980198019802, 39.07284768211921, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:00:00+00', 100, 19, 103, 15.7, -2.912621359223301, 21.019108280254784, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:01:00+00', 102, 17, 100, 16.3, 2, 4.294478527607358, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:02:00+00', 104, 15, 102, 16.9, 1.9607843137254901, -11.24260355029585, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:03:00+00', 101, 13, 104, 16.2, -2.8846153846153846, -19.75308641975308, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:04:00+00', 103, 11, 101, 15.5, 1.9801980198019802, -29.03225806451613, 'Price');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:05:00+00', 100, 22, 103, 14.8, -2.912621359223301, 48.64864864864864, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:06:00+00', 102, 20, 100, 15.4, 2, 29.87012987012987, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:07:00+00', 104, 18, 102, 16, 1.9607843137254901, 12.5, 'Price+Volume');
INSERT INTO public.anomalies VALUES ('KEPT.NSE', 1, 'threshold price-pct=0.5 volume-pct=2 window=10', '2024-03-04 04:08:00+00', 101, 16, 104, 16.6, -2.8846153846153846, -3.6144578313253093, 'Price');
INSERT INTO public.anomaly_checkpoints VALUES ('kept', '{"format":1,"rule":"threshold price-pct=0.5 volume-pct=2 window=10","id":"cfbf0ca6","runs":1,"series":{"1 KEPT.NSE":{"examined":{"434":"Y2BI46x8UOHEAAI+bx1Q6b8O2MUHngYA"}}}}', '2026-12-24 17:11:59.448031+00');
INSERT INTO public.bar_changes OVERRIDING SYSTEM VALUE VALUES (1, '2026-12-21 00:00:00+00', '2026-12-21 00:00:00+00', '2026-12-24 17:11:58.505684+00', '2026-12-24 17:11:58.505684+00', 1, 1440, 1, 0, 0, 'AAA.US', '{[1,2)}', NULL, '\x01001500000001008080afded2680100000100020100000100000174d500000000000000000000000000000000000000000000000000000000000074d5');
INSERT INTO public.bar_changes OVERRIDING SYSTEM VALUE VALUES (2, '2024-03-04 03:45:00+00', '2024-03-04 04:08:00+00', '2026-12-24 17:11:59.020195+00', '2026-12-24 17:11:59.020195+00', 2, 1, 23, 0, 0, 'KEPT.NSE', '{[2,3)}', NULL, '\x0100240000001700c0d984f9c063e0d40305020805130000010116000401011600000101160000010116edd93db4000000000000000000000000000000000000000000000000000000006954693d2f4f14465d46a13db1aa677e6c5e1fb2efdd552307efbddac4f0a8ed');
INSERT INTO public.bar_changes OVERRIDING SYSTEM VALUE VALUES (3, '2024-03-04 14:30:00+00', '2024-03-04 14:30:00+00', '2026-12-24 17:12:00.397812+00', '2026-12-24 17:12:00.397812+00', 3, 5, 1, 0, 0, 'TICK', '{[3,4)}', NULL, '\x010015000000010080e9f89dc1630100000100060100000100000138d400000000000000000000000000000000000000000000000000000000000038d4');
INSERT INTO public.bar_changes OVERRIDING SYSTEM VALUE VALUES (4, '2024-03-04 03:45:00+00', '2024-03-04 03:46:00+00', '2026-12-24 17:12:00.925148+00', '2026-12-24 17:12:00.925148+00', 4, 1, 2, 0, 0, 'TWICE.NSE', '{[4,5)}', NULL, '\x01001c0000000200c0d984f9c063e0d403040000010000080100000001000000010020de000000000000000000000000000000000000000000000000000000000000ff452198');
INSERT INTO public.bar_changes OVERRIDING SYSTEM VALUE VALUES (5, '2024-03-04 03:45:00+00', '2024-03-04 03:47:00+00', '2026-12-24 17:12:01.652087+00', '2026-12-24 17:12:01.652087+00', 5, 1, 1, 2, 0, 'TWICE.NSE', '{[5,6)}', '{5}', '\x01003a0000000300c0d984f9c063e0d40305020002010002000a0101020000010102000001010200c801010000d201010000c601010000c801020400140b04141c170000000000000000000000000000000000000000000000000000000000008ccea475ecd2');
INSERT INTO public.bar_history VALUES (true, '-infinity', 1, 16445);
INSERT INTO public.bar_sources OVERRIDING SYSTEM VALUE VALUES (1, 1, 'eodhd:daily', '{}', NULL, NULL, NULL, false, '2026-12-24 17:11:58.222648+00');
INSERT INTO public.bar_sources OVERRIDING SYSTEM VALUE VALUES (2, 2, '/data/KEPT__EQ__NSE__NSE__MINUTE.csv', '{"onConflict": "keep"}', 'c3e78d78cdc7db18e66971f1c8412919226463b728e8687dd8a430fdd9a862b1', '93aed8c475ed14cff98f97d2a5eb67c2', NULL, false, '2026-12-24 17:11:58.938517+00');
INSERT INTO public.bar_sources OVERRIDING SYSTEM VALUE VALUES (3, 3, '/data/TICK.csv', '{"window": "300000ms", "onConflict": "keep"}', NULL, NULL, NULL, false, '2026-12-24 17:12:00.315972+00');
INSERT INTO public.bar_sources OVERRIDING SYSTEM VALUE VALUES (4, 4, '/data/0/TWICE__EQ__NSE__NSE__MINUTE.csv', '{"onConflict": "update"}', 'a75682c227548477ce1a49a2b8601480150952fe520e7462da753ec017fbed67', 'a75682c227548477ce1a49a2b8601480', NULL, false, '2026-12-24 17:12:00.836923+00');
INSERT INTO public.bar_sources OVERRIDING SYSTEM VALUE VALUES (5, 5, '/data/1/TWICE__EQ__NSE__NSE__MINUTE.csv', '{"onConflict": "update"}', '08be3acfffc314a0de84573e7a2d972beb85b59f9a9ed19de6a9695dee3da0d5', '08be3acfffc314a0de84573e7a2d972b', NULL, false, '2026-12-24 17:12:01.550582+00');
INSERT INTO public.barhaul_migrations VALUES ('0001_instruments_and_indexes', '2026-12-24 17:11:55.53839+00');
INSERT INTO public.barhaul_migrations VALUES ('0002_bars', '2026-12-24 17:11:55.558737+00');
INSERT INTO public.barhaul_migrations VALUES ('0003_index_memberships', '2026-12-24 17:11:55.576637+00');
INSERT INTO public.barhaul_migrations VALUES ('0004_splits', '2026-12-24 17:11:55.581424+00');
INSERT INTO public.barhaul_migrations VALUES ('0005_feeds', '2026-12-24 17:11:55.586788+00');
INSERT INTO public.barhaul_migrations VALUES ('0006_runs', '2026-12-24 17:11:55.604722+00');
INSERT INTO public.barhaul_migrations VALUES ('0007_members_on', '2026-12-24 17:11:55.609316+00');
INSERT INTO public.barhaul_migrations VALUES ('0008_anomalies', '2026-12-24 17:11:55.616844+00');
INSERT INTO public.barhaul_migrations VALUES ('0009_queue', '2026-12-24 17:11:55.622799+00');
INSERT INTO public.barhaul_migrations VALUES ('0010_edge_windows', '2026-12-24 17:11:55.631588+00');
INSERT INTO public.barhaul_migrations VALUES ('0011_history', '2026-12-24 17:11:55.634993+00');
INSERT INTO public.barhaul_migrations VALUES ('0012_exchange_zones', '2026-12-24 17:11:55.649901+00');
INSERT INTO public.barhaul_migrations VALUES ('0013_corporate_actions', '2026-12-24 17:11:55.6548+00');
INSERT INTO public.barhaul_migrations VALUES ('0014_watch_list_and_gaps', '2026-12-24 17:11:55.672946+00');
INSERT INTO public.barhaul_migrations VALUES ('0015_layouts', '2026-12-24 17:11:55.677664+00');
INSERT INTO public.barhaul_migrations VALUES ('0016_hosted_servers', '2026-12-24 17:11:55.680521+00');
INSERT INTO public.daily_bars VALUES ('AAA.US', '2026-12-21', 10, 12, 9, 11, 100, 11);
INSERT INTO public.dividends VALUES ('AAA.US', '2021-01-04', 1, 1, 1, 'USD', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.edge_windows VALUES ('TICK', 5, '2024-03-04 14:30:00+00', '{"low": 10, "high": 10, "open": 10, "time": 1709562600000, "close": 10, "ticks": 1, "volume": 5, "lastTime": 1709562610000, "firstTime": 1709562610000}');
INSERT INTO public.feed_fetches VALUES ('profile', 'AAA.US', '2026-12-24 17:11:58.263+00', 'complete', NULL, '{}', '{}', '{}', NULL, '{}');
INSERT INTO public.feed_fetches VALUES ('splits', 'AAA.US', '2026-12-24 17:11:58.3+00', 'complete', NULL, '{}', '{}', '{}', NULL, '{}');
INSERT INTO public.feed_fetches VALUES ('news', 'AAA.US', '2026-12-24 17:11:58.363+00', 'complete', '2026-11-24 00:00:00+00', '{["2026-11-24 00:00:00+00","2026-12-19 00:00:00+00")}', '{}', '{["2026-11-24 00:00:00+00","2026-12-25 00:00:00+00")}', NULL, '{}');
INSERT INTO public.feed_fetches VALUES ('dividends', 'AAA.US', '2026-12-24 17:11:58.429+00', 'complete', NULL, '{}', '{}', '{}', NULL, '{}');
INSERT INTO public.feed_fetches VALUES ('daily', 'AAA.US', '2026-12-24 17:11:58.509+00', 'complete', '1800-01-01 00:00:00+00', '{["1800-01-01 00:00:00+00","2026-12-19 00:00:00+00")}', '{}', '{["1800-01-01 00:00:00+00","2026-12-25 00:00:00+00")}', '2026-12-21 00:00:00+00', '{}');
INSERT INTO public.financial_ratios VALUES ('AAA.US', '2026-12-24', NULL, NULL, NULL, NULL, NULL, 20, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.index_memberships VALUES ('KEPT.INDX', 'AAA.US', '2026-12-24', NULL, 'observed');
INSERT INTO public.index_memberships VALUES ('KEPT.INDX', 'OLD.US', '2015-01-02', '2020-01-02', 'vendor');
INSERT INTO public.indexes VALUES ('KEPT.INDX', '2026-12-24 17:11:58.141+00', '2026-12-24 17:11:58.141+00');
INSERT INTO public.indexes_components VALUES ('KEPT.INDX', 'AAA.US', NULL);
INSERT INTO public.instruments VALUES ('KEPT.INDX', 'An index', 'INDEX', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.instruments VALUES ('OLD.US', NULL, 'STOCK', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.instruments VALUES ('AAA.US', 'AAA Inc', 'STOCK', 'US0000000001', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.intraday_bars VALUES ('TICK', 5, '2024-03-04 14:30:00+00', 10, 10, 10, 10, 5);
INSERT INTO public.loaded_files VALUES ('/data/KEPT__EQ__NSE__NSE__MINUTE.csv', 'e548e5f35620aba3e02830e6e1609ad5', 'c3e78d78cdc7db18e66971f1c8412919226463b728e8687dd8a430fdd9a862b1', 1067, '1067:1798132317729832960:1798132317729832960:2150227', 24, 1, '2024-03-04 03:45:00+00', '2024-03-04 04:08:00+00', '{"format": 1, "resume": {"line": 26, "read": 24, "latest": 1709525280000, "layout": {"kind": "bars", "time": {"format": "text", "dateOrder": "dmy", "dateOrderOnTrial": true}, "symbol": "KEPT.NSE", "syntax": {"quote": "\"", "format": "csv", "delimiter": ","}, "volume": "required", "columns": [{"name": "timestamp", "role": "time"}, {"name": "open", "role": "open"}, {"name": "high", "role": "high"}, {"name": "low", "role": "low"}, {"name": "close", "role": "close"}, {"name": "volume", "role": "volume"}], "decimal": ".", "minutes": 1, "notices": [], "encoding": "utf-8", "preamble": ["timestamp,open,high,low,close,volume"], "fewestFields": 6, "priceDivisor": 1, "encodingGuessed": false}, "offset": 1067, "fillers": 0, "rejected": 1}, "isRewritten": false}', '2026-12-24 17:11:59.026982+00', 2, 2, 0, '{"1 KEPT.NSE"}');
INSERT INTO public.loaded_files VALUES ('/data/0/TWICE__EQ__NSE__NSE__MINUTE.csv', '852aa0afc0b009f3316d1ff312facf88', 'a75682c227548477ce1a49a2b8601480150952fe520e7462da753ec017fbed67', 123, '123:1798132317729891808:1798132317729891808:2150230', 2, 0, '2024-03-04 03:45:00+00', '2024-03-04 03:46:00+00', '{"format": 1, "resume": {"line": 4, "read": 2, "latest": 1709523960000, "layout": {"kind": "bars", "time": {"format": "text", "dateOrder": "dmy", "dateOrderOnTrial": true}, "symbol": "TWICE.NSE", "syntax": {"quote": "\"", "format": "csv", "delimiter": ","}, "volume": "required", "columns": [{"name": "timestamp", "role": "time"}, {"name": "open", "role": "open"}, {"name": "high", "role": "high"}, {"name": "low", "role": "low"}, {"name": "close", "role": "close"}, {"name": "volume", "role": "volume"}], "decimal": ".", "minutes": 1, "notices": [], "encoding": "utf-8", "preamble": ["timestamp,open,high,low,close,volume"], "fewestFields": 6, "priceDivisor": 1, "encodingGuessed": false}, "offset": 123, "fillers": 0, "rejected": 0}, "isRewritten": false}', '2026-12-24 17:12:00.93059+00', 4, 4, 0, '{"1 TWICE.NSE"}');
INSERT INTO public.loaded_files VALUES ('/data/1/TWICE__EQ__NSE__NSE__MINUTE.csv', '852aa0afc0b009f3316d1ff312facf88', '08be3acfffc314a0de84573e7a2d972beb85b59f9a9ed19de6a9695dee3da0d5', 175, '175:1798132317729891808:1798132317729891808:2150232', 3, 0, '2024-03-04 03:45:00+00', '2024-03-04 03:47:00+00', '{"format": 1, "resume": {"line": 5, "read": 3, "latest": 1709524020000, "layout": {"kind": "bars", "time": {"format": "text", "dateOrder": "dmy", "dateOrderOnTrial": true}, "symbol": "TWICE.NSE", "syntax": {"quote": "\"", "format": "csv", "delimiter": ","}, "volume": "required", "columns": [{"name": "timestamp", "role": "time"}, {"name": "open", "role": "open"}, {"name": "high", "role": "high"}, {"name": "low", "role": "low"}, {"name": "close", "role": "close"}, {"name": "volume", "role": "volume"}], "decimal": ".", "minutes": 1, "notices": [], "encoding": "utf-8", "preamble": ["timestamp,open,high,low,close,volume"], "fewestFields": 6, "priceDivisor": 1, "encodingGuessed": false}, "offset": 175, "fillers": 0, "rejected": 0}, "isRewritten": false}', '2026-12-24 17:12:01.655647+00', 5, 5, 0, '{"1 TWICE.NSE"}');
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:45:00+00', 100, 105, 99, 100, 10);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:46:00+00', 100, 105, 99, 102, 21);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:47:00+00', 100, 105, 99, 104, 19);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:49:00+00', 100, 105, 99, 103, 15);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:50:00+00', 100, 105, 99, 100, 13);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:51:00+00', 100, 105, 99, 102, 11);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:52:00+00', 100, 105, 99, 104, 22);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:53:00+00', 100, 105, 99, 101, 20);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:54:00+00', 100, 105, 99, 103, 18);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:55:00+00', 100, 105, 99, 100, 16);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:56:00+00', 100, 105, 99, 102, 14);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:57:00+00', 100, 105, 99, 104, 12);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:58:00+00', 100, 105, 99, 101, 10);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 03:59:00+00', 100, 105, 99, 103, 21);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:00:00+00', 100, 105, 99, 100, 19);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:01:00+00', 100, 105, 99, 102, 17);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:02:00+00', 100, 105, 99, 104, 15);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:03:00+00', 100, 105, 99, 101, 13);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:04:00+00', 100, 105, 99, 103, 11);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:05:00+00', 100, 105, 99, 100, 22);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:06:00+00', 100, 105, 99, 102, 20);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:07:00+00', 100, 105, 99, 104, 18);
INSERT INTO public.minute_bars VALUES ('KEPT.NSE', '2024-03-04 04:08:00+00', 100, 105, 99, 101, 16);
INSERT INTO public.minute_bars VALUES ('TWICE.NSE', '2024-03-04 03:47:00+00', 100, 106.25, 99, 104, 19);
INSERT INTO public.minute_bars VALUES ('TWICE.NSE', '2024-03-04 03:45:00+00', 100, 106.25, 99, 100, 10);
INSERT INTO public.minute_bars VALUES ('TWICE.NSE', '2024-03-04 03:46:00+00', 100, 106.25, 99, 102, 21);
INSERT INTO public.news VALUES ('AAA.US', 'f2f9784142e4d11e32b550593e53fa18', '2026-12-21 10:00:00+00', 'Made up', NULL, 'https://example.com/1', '{}', '{}', NULL, NULL, NULL, NULL);
INSERT INTO public.rejected_rows VALUES ('/data/KEPT__EQ__NSE__NSE__MINUTE.csv', 5, 'the volume is empty', '2024-03-04T03:48:00.000Z,100,105,99,101,', '2026-12-24 17:11:58.983502+00');
INSERT INTO public.runs VALUES (1, 'sync', 'host', 3674, '2026-12-24 17:11:57.89324+00', '2026-12-24 17:11:58.519805+00', 0, '{"run": 1, "rows": {"read": 1, "updated": 0, "inserted": 1, "rejected": 0, "duplicate": 0, "unchanged": 0, "conflicting": 0}, "calls": {"spent": 33, "planned": 33}, "feeds": {"news": {"due": 0, "failed": 0, "current": 0, "fetched": 1, "skipped": 0, "unknown": 0}, "daily": {"due": 0, "failed": 0, "current": 0, "fetched": 1, "skipped": 0, "unknown": 0}, "splits": {"due": 0, "failed": 0, "current": 0, "fetched": 1, "skipped": 0, "unknown": 0}, "profile": {"due": 0, "failed": 0, "current": 0, "fetched": 1, "skipped": 0, "unknown": 0}, "dividends": {"due": 0, "failed": 0, "current": 0, "fetched": 1, "skipped": 0, "unknown": 0}}, "dryRun": false, "indices": {"failed": 0, "synced": 1, "skipped": 0}, "members": {"joined": 1, "departed": 0, "unchanged": 0}, "symbols": {"count": 1, "first": ["AAA.US"]}, "instruments": {"updated": 0, "inserted": 2, "unchanged": 0}}', '[]', '[]', 0, 0);
INSERT INTO public.runs VALUES (2, 'backfill', 'host', 3696, '2026-12-24 17:11:58.753323+00', '2026-12-24 17:11:59.03832+00', 0, '{"run": 2, "rows": {"read": 24, "updated": 0, "inserted": 23, "rejected": 1, "duplicate": 0, "unchanged": 0, "conflicting": 0}, "files": {"failed": 0, "loaded": 1, "skipped": 0}, "dryRun": false, "symbols": {"count": 1, "first": ["KEPT.NSE"]}}', '[{"line": 5, "source": "/data/KEPT__EQ__NSE__NSE__MINUTE.csv", "message": "Rejected this row: the volume is empty."}]', '[]', 1, 0);
INSERT INTO public.runs VALUES (3, 'windows', 'host', 3744, '2026-12-24 17:12:00.312924+00', '2026-12-24 17:12:00.415983+00', 0, '{"run": 3, "bars": {"updated": 0, "inserted": 1, "unchanged": 0, "conflicting": 0}, "rows": {"read": 1, "used": 1, "skipped": 0, "rejected": 0, "duplicate": 0}, "files": {"read": 1, "failed": 0}, "symbols": {"count": 1, "first": ["TICK"]}, "written": 1}', '[]', '[]', 0, 0);
INSERT INTO public.runs VALUES (4, 'backfill', 'host', 3762, '2026-12-24 17:12:00.637373+00', '2026-12-24 17:12:00.948416+00', 0, '{"run": 4, "rows": {"read": 2, "updated": 0, "inserted": 2, "rejected": 0, "duplicate": 0, "unchanged": 0, "conflicting": 0}, "files": {"failed": 0, "loaded": 1, "skipped": 0}, "dryRun": false, "symbols": {"count": 1, "first": ["TWICE.NSE"]}}', '[]', '[]', 0, 0);
INSERT INTO public.runs VALUES (5, 'backfill', 'host', 3780, '2026-12-24 17:12:01.319015+00', '2026-12-24 17:12:01.673253+00', 0, '{"run": 5, "rows": {"read": 3, "updated": 2, "inserted": 1, "rejected": 0, "duplicate": 0, "unchanged": 0, "conflicting": 0}, "files": {"failed": 0, "loaded": 1, "skipped": 0}, "dryRun": false, "symbols": {"count": 1, "first": ["TWICE.NSE"]}}', '[]', '[]', 0, 0);
INSERT INTO public.splits VALUES ('AAA.US', '2020-08-31', 4, 1, NULL);
SELECT pg_catalog.setval('public.bar_changes_id_seq', 5, true);
SELECT pg_catalog.setval('public.bar_sources_id_seq', 5, true);
SELECT pg_catalog.setval('public.moved_rows_id_seq', 1, false);
SELECT pg_catalog.setval('public.runs_id_seq', 5, true);
ALTER TABLE ONLY public.analyst_ratings
    ADD CONSTRAINT analyst_ratings_pkey PRIMARY KEY (symbol, date);
ALTER TABLE ONLY public.anomalies
    ADD CONSTRAINT anomalies_pkey PRIMARY KEY (symbol, minutes, rule, ts);
ALTER TABLE ONLY public.anomaly_checkpoints
    ADD CONSTRAINT anomaly_checkpoints_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.bar_changes
    ADD CONSTRAINT bar_changes_pkey PRIMARY KEY (symbol, minutes, id);
ALTER TABLE ONLY public.bar_history
    ADD CONSTRAINT bar_history_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY public.bar_sources
    ADD CONSTRAINT bar_sources_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.barhaul_migrations
    ADD CONSTRAINT barhaul_migrations_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.daily_bars
    ADD CONSTRAINT daily_bars_pkey PRIMARY KEY (symbol, date);
ALTER TABLE ONLY public.dividends
    ADD CONSTRAINT dividends_pkey PRIMARY KEY (symbol, ex_date, ordinal);
ALTER TABLE ONLY public.edge_windows
    ADD CONSTRAINT edge_windows_pkey PRIMARY KEY (symbol, minutes, ts);
ALTER TABLE ONLY public.eodhd_pace
    ADD CONSTRAINT eodhd_pace_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY public.eodhd_slots
    ADD CONSTRAINT eodhd_slots_pkey PRIMARY KEY (slot);
ALTER TABLE ONLY public.eodhd_spending
    ADD CONSTRAINT eodhd_spending_pkey PRIMARY KEY (batch);
ALTER TABLE ONLY public.feed_fetches
    ADD CONSTRAINT feed_fetches_pkey PRIMARY KEY (feed, symbol);
ALTER TABLE ONLY public.financial_ratios
    ADD CONSTRAINT financial_ratios_pkey PRIMARY KEY (symbol, date);
ALTER TABLE ONLY public.identity_changes
    ADD CONSTRAINT identity_changes_pkey PRIMARY KEY (symbol);
ALTER TABLE ONLY public.index_memberships
    ADD CONSTRAINT index_memberships_index_symbol_component_symbol_source_star_key UNIQUE (index_symbol, component_symbol, source, start_date);
ALTER TABLE ONLY public.indexes_components
    ADD CONSTRAINT indexes_components_pkey PRIMARY KEY (index_symbol, component_symbol);
ALTER TABLE ONLY public.indexes
    ADD CONSTRAINT indexes_pkey PRIMARY KEY (symbol);
ALTER TABLE ONLY public.instruments
    ADD CONSTRAINT instruments_pkey PRIMARY KEY (symbol);
ALTER TABLE ONLY public.intraday_bars
    ADD CONSTRAINT intraday_bars_pkey PRIMARY KEY (symbol, minutes, ts);
ALTER TABLE ONLY public.loaded_files
    ADD CONSTRAINT loaded_files_pkey PRIMARY KEY (source, options_hash);
ALTER TABLE ONLY public.minute_bars
    ADD CONSTRAINT minute_bars_pkey PRIMARY KEY (symbol, ts);
ALTER TABLE ONLY public.moved_rows
    ADD CONSTRAINT moved_rows_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.news
    ADD CONSTRAINT news_pkey PRIMARY KEY (symbol, article);
ALTER TABLE ONLY public.pending_adjustments
    ADD CONSTRAINT pending_adjustments_pkey PRIMARY KEY (symbol, date);
ALTER TABLE ONLY public.queue_workers
    ADD CONSTRAINT queue_workers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.splits
    ADD CONSTRAINT splits_pkey PRIMARY KEY (symbol, date);
ALTER TABLE ONLY public.symbol_changes
    ADD CONSTRAINT symbol_changes_pkey PRIMARY KEY (old_symbol, new_symbol, effective);
ALTER TABLE ONLY public.watched_symbols
    ADD CONSTRAINT watched_symbols_pkey PRIMARY KEY (symbol);
CREATE INDEX bar_changes_by_run ON public.bar_changes USING btree (run);
CREATE INDEX bar_changes_that_disturb ON public.bar_changes USING btree (id) WHERE (overwriters IS NOT NULL);
CREATE INDEX bar_sources_by_head ON public.bar_sources USING btree (head_hash);
CREATE INDEX bar_sources_by_name ON public.bar_sources USING hash (name);
CREATE INDEX bar_sources_by_run ON public.bar_sources USING btree (run);
CREATE UNIQUE INDEX index_memberships_one_open ON public.index_memberships USING btree (index_symbol, component_symbol) WHERE ((end_date IS NULL) AND (source = 'observed'::text));
CREATE INDEX loaded_files_by_content ON public.loaded_files USING btree (content_hash);
CREATE INDEX moved_rows_by_source ON public.moved_rows USING btree (source);
CREATE INDEX news_by_time ON public.news USING btree (symbol, published_at);
CREATE UNIQUE INDEX rejected_rows_once ON public.rejected_rows USING btree (md5(source), COALESCE(line, (0)::bigint), md5(raw));
ALTER TABLE ONLY public.index_memberships
    ADD CONSTRAINT index_memberships_component_symbol_fkey FOREIGN KEY (component_symbol) REFERENCES public.instruments(symbol);
ALTER TABLE ONLY public.index_memberships
    ADD CONSTRAINT index_memberships_index_symbol_fkey FOREIGN KEY (index_symbol) REFERENCES public.indexes(symbol) ON DELETE CASCADE;
ALTER TABLE ONLY public.indexes_components
    ADD CONSTRAINT indexes_components_component_symbol_fkey FOREIGN KEY (component_symbol) REFERENCES public.instruments(symbol);
ALTER TABLE ONLY public.indexes_components
    ADD CONSTRAINT indexes_components_index_symbol_fkey FOREIGN KEY (index_symbol) REFERENCES public.indexes(symbol);
ALTER TABLE ONLY public.indexes
    ADD CONSTRAINT indexes_symbol_fkey FOREIGN KEY (symbol) REFERENCES public.instruments(symbol);
ALTER TABLE ONLY public.watched_symbols
    ADD CONSTRAINT watched_symbols_symbol_fkey FOREIGN KEY (symbol) REFERENCES public.instruments(symbol);
GRANT SELECT ON TABLE public.barhaul_migrations TO PUBLIC;
