#!/usr/bin/env bash
# Swaps the jars of a virtual environment's pyspark for those built with Scala 2.13, which only
# Maven has. Usage: use_scala_2_13.sh <environment> <Spark version>
set -euo pipefail
jars=$(realpath "$1"/lib/python*/site-packages/pyspark/jars)
cat >"$1/pom.xml" <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>local</groupId><artifactId>spark</artifactId><version>0</version>
  <dependencies><dependency>
    <groupId>org.apache.spark</groupId><artifactId>spark-sql_2.13</artifactId><version>$2</version>
  </dependency></dependencies>
</project>
POM
rm -r "$jars"
mvn -q -f "$1/pom.xml" dependency:copy-dependencies -DoutputDirectory="$jars"
