visitors:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      path: visitors.duckdb
      threads: 4
      plugins:
        - module: ull_spark.duckdb.dbt
    spark:
      type: spark
      method: thrift
      host: 127.0.0.1
      port: "{{ env_var('THRIFT_PORT', '10000') | as_number }}"
      schema: visitors
      threads: 4
