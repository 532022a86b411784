-- The visitors of each day and the six before it. RANGE counts days, where ROWS would skip gaps.
{{ config(materialized='view') }}

with weeks as (
    select site, day, ull_union_agg(sketch) over (
        partition by site order by day range between interval '6' day preceding and current row
    ) as sketch
    from {{ ref('daily_sketches') }}
)

select site, day, sketch, ull_sketch_estimate(sketch) as visitors
from weeks
