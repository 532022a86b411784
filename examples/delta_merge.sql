-- Folds a delivery of flights into the monthly sketches, however late it is or often it comes.
MERGE INTO monthly AS stored
USING (
  WITH fresh AS (
    SELECT origin, trunc(date, 'month') AS month, ull_sketch_agg(tailnum) AS aircraft
    FROM delivery
    GROUP BY origin, trunc(date, 'month')
  )
  -- Delta rewrites every file that has a match, so leave out the sketches that add nothing.
  SELECT fresh.* FROM fresh LEFT ANTI JOIN monthly AS known
  ON known.origin <=> fresh.origin AND known.month <=> fresh.month
    AND known.aircraft <=> ull_union(known.aircraft, fresh.aircraft)
) AS news
-- With =, a NULL key would match nothing, and get another row on every run.
ON stored.origin <=> news.origin AND stored.month <=> news.month
WHEN MATCHED THEN UPDATE SET aircraft = ull_union(stored.aircraft, news.aircraft)
WHEN NOT MATCHED THEN INSERT *
