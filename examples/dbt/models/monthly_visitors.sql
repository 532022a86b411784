{{ config(materialized='table') }}

with months as (
    select site, cast(date_trunc('month', day) as date) as month, ull_union_agg(sketch) as sketch
    from {{ ref('daily_sketches') }}
    group by 1, 2
)

select site, month, sketch, ull_sketch_estimate(sketch) as visitors
from months
