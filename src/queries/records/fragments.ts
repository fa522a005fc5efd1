// SQL that the queries about a customer and a unit share.

/** The connection named by $1, as the functions of `reports_base` take it. */
export const CONNECTION = `here as materialized (
  select c, c.connection_id, c.time_zone from reports_facts.connections c where c.connection_id = $1::text)`

/** An amount as the reports give it: in major units, and null unless the lists under it have been read. */
export function amount(minor: string, currency: string, ...subjects: string[]): string {
  return `case when known ?& '{${subjects}}' then reports_base.major(${minor}, ${currency}) end`
}

export function localDay(instant: string): string {
  return `reports_base.local_day(nullif(${instant}, 'infinity'), time_zone)`
}

/** Of the row `r` of the common table expression `rentals`. */
export const RENTAL_STATE = `case when not known ? 'rentals' then null when r.ends_at <= r.starts_at then 'cancelled'
  when r.starts_at > now() then 'upcoming' when r.ends_at > now() then 'live'
  when r.stated_ends_at is null and exists (select from reports_base.units
    where (connection_id, rental_id) = (r.connection_id, r.rental_id) and is_let) then 'unbilled'
  else 'ended' end`

export const IS_HELD = `case when known ?& '{units,allocations}' then is_held end`
