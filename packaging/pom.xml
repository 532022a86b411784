<?xml version="1.0" encoding="UTF-8"?>
<!-- `make maven` fills in the version. Spark is no dependency: a job has its own, of any version
     from 3.5, and ullspark.UltraLogLog needs none. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>ullspark</groupId>
  <artifactId>ull-spark</artifactId>
  <version>@VERSION@</version>
  <name>ull-spark</name>
  <description>UltraLogLog distinct counting for Apache Spark</description>
  <licenses>
    <license>
      <name>Apache-2.0</name>
      <url>https://www.apache.org/licenses/LICENSE-2.0</url>
    </license>
  </licenses>
</project>
