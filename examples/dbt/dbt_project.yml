name: visitors
profile: visitors

flags:
  send_anonymous_usage_stats: false

# Only Spark reads file_format.
models:
  visitors:
    +file_format: parquet

seeds:
  visitors:
    +file_format: parquet
    visits:
      +column_types: {site: string, day: date, visitor: string, loaded_at: timestamp}
