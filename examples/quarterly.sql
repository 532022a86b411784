-- Each airport's distinct aircraft per quarter, merged from daily sketches.
WITH days AS (
  SELECT origin, date, count(*) AS flights, ull_sketch_agg(tailnum, 14) AS aircraft
  FROM flights
  GROUP BY origin, date
)
SELECT
  origin,
  year(date) AS year,
  quarter(date) AS quarter,
  sum(flights) AS flights,
  ull_sketch_estimate(ull_union_agg(aircraft)) AS aircraft,
  ull_sketch_estimate(ull_union_agg(aircraft) FILTER (WHERE weekday(date) >= 5)) AS at_weekends
FROM days
GROUP BY origin, year, quarter
ORDER BY origin, year, quarter
