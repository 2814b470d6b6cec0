-- Insert, update and delete on the view. @schema@ stands for the schema of barhaul's tables.

-- Takes one bar out of a day, puts one in, or both. False if the bar to take out has gone.
create function barhaul_edit_day(removed minute_bars, added minute_bars) returns boolean
language plpgsql set search_path = pg_catalog, pg_temp as $$
declare
  its_symbol constant text collate "C" := coalesce(removed.symbol, added.symbol);
  its_day constant date := (coalesce(removed.ts, added.ts) at time zone 'UTC')::date;
  is_stored boolean;
  is_unchanged boolean;
  is_taken boolean;
  packed @schema@.minute_days;
begin
  loop
    perform from @schema@.minute_days where symbol = its_symbol and day = its_day for update;
    is_stored := found;

    select
      bool_or((open, high, low, close, volume) is not distinct from (removed.open, removed.high, removed.low, removed.close, removed.volume))
        filter (where ts = removed.ts),
      bool_or(ts = added.ts and ts is distinct from removed.ts)
    into is_unchanged, is_taken
    from @schema@.minute_bars_by_day where symbol = its_symbol and day = its_day and is_stored;

    if removed.ts is not null and is_unchanged is null then
      return false;
    elsif not is_unchanged then
      -- A table would work the statement out again on the newer bar. A trigger cannot, and must not overwrite it.
      raise serialization_failure using
        message = format('the bar of %s at %s changed while this statement ran', removed.symbol, removed.ts),
        hint = 'Run the statement again. If it has a join, let that match each bar only once.';
    elsif is_taken then
      raise unique_violation using
        message = 'duplicate key value violates unique constraint "minute_bars_pkey"',
        detail = format('Key (symbol, ts)=(%s, %s) already exists.', added.symbol, added.ts),
        table = 'minute_bars', constraint = 'minute_bars_pkey';
    end if;

    packed := (
      select @schema@.barhaul_pack_day(
        its_symbol, its_day, array_agg(ts), array_agg(open), array_agg(high), array_agg(low), array_agg(close), array_agg(volume))
      from (
        select ts, open, high, low, close, volume from @schema@.minute_bars_by_day
        where symbol = its_symbol and day = its_day and is_stored and ts is distinct from removed.ts
        union all
        select added.ts, added.open, added.high, added.low, added.close, added.volume where added.ts is not null
        order by ts
      ) bars
      having count(*) > 0
    );

    if packed.day is null then
      delete from @schema@.minute_days where symbol = its_symbol and day = its_day;
    elsif is_stored then
      update @schema@.minute_days set
        (symbol, day, minutes, stamps, scale, open, high, low, close, volume, exact_open, exact_high, exact_low, exact_close, exact_volume)
        = (select (packed).*)
      where symbol = its_symbol and day = its_day;
    else
      insert into @schema@.minute_days select (packed).* on conflict do nothing;
      -- Another transaction began this day first.
      continue when not found;
    end if;
    return true;
  end loop;
end $$;

-- It has its owner's rights, so the grants on the view alone decide who may insert, update and delete.
create function barhaul_edit_bar() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
  nothing @schema@.minute_bars;
  missing text;
begin
  if tg_op = 'DELETE' then
    if @schema@.barhaul_edit_day(old, nothing) then return old; end if;
    return null;
  end if;

  missing := case
    when new.symbol is null then 'symbol' when new.ts is null then 'ts' when new.open is null then 'open'
    when new.high is null then 'high' when new.low is null then 'low' when new.close is null then 'close'
  end;
  if missing is not null then
    raise not_null_violation using
      message = format('null value in column "%s" of relation "minute_bars" violates not-null constraint', missing),
      table = 'minute_bars', column = missing;
  end if;

  if tg_op = 'UPDATE' and (old.symbol, (old.ts at time zone 'UTC')::date) <> (new.symbol, (new.ts at time zone 'UTC')::date) then
    if not @schema@.barhaul_edit_day(old, nothing) then return null; end if;
    perform @schema@.barhaul_edit_day(nothing, new);
    return new;
  end if;
  if @schema@.barhaul_edit_day(old, new) then return new; end if;
  return null;
end $$;

create trigger barhaul_edit_bar instead of insert or update or delete on minute_bars
for each row execute function barhaul_edit_bar();
revoke all on function barhaul_edit_bar from public;
