-- One sketch for each site and day. A run rewrites only the days that have new rows, however old.
{{ config(materialized='incremental') }}
{% if target.type == 'spark' %}
    {{ config(incremental_strategy='insert_overwrite', partition_by='day') }}
{% else %}
    {{ config(incremental_strategy='delete+insert', unique_key='day') }}
{% endif %}

with arrived as (
    select site, day, ull_sketch_agg(visitor) as sketch, max(loaded_at) as loaded_at
    from {{ ref('visits') }}
    where day is not null
    {% if is_incremental() %}
        -- The last load is read again, in case it was unfinished. A sketch counts nobody twice.
        and loaded_at >= (select coalesce(max(loaded_at), timestamp '1970-01-01') from {{ this }})
    {% endif %}
    group by site, day
),

parts as (
    select site, day, sketch, loaded_at from arrived
    {% if is_incremental() %}
        -- A day is replaced whole, so this takes its stored sketches for every site.
        union all
        select site, day, sketch, loaded_at from {{ this }} where day in (select day from arrived)
    {% endif %}
)

select site, ull_union_agg(sketch) as sketch, max(loaded_at) as loaded_at, day
from parts
group by site, day
