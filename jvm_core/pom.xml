<?xml version="1.0" encoding="UTF-8"?>
<!-- For an IDE, and for `mvn package`. javac alone cannot build the jar, so Maven fetches Spark and
     hands it to build_jar.py. The published POM is this one without its last three parts. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>ullspark</groupId>
  <artifactId>ull-spark</artifactId>
  <version>0.5.0</version>
  <name>ull-spark</name>
  <description>UltraLogLog distinct counting for Apache Spark</description>
  <licenses>
    <license>
      <name>Apache-2.0</name>
      <url>https://www.apache.org/licenses/LICENSE-2.0</url>
    </license>
  </licenses>

  <properties>
    <python>python3</python>
    <maven.compiler.release>8</maven.compiler.release>
    <project.build.sourceEncoding>UTF-8</project.build.sourceEncoding>
  </properties>

  <dependencies>
    <!-- A job has its own Spark, of any version from 3.5, and ullspark.UltraLogLog needs none. -->
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-sql_2.13</artifactId>
      <version>4.3.0</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <sourceDirectory>${project.basedir}</sourceDirectory>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <version>3.14.1</version>
        <configuration>
          <includes>
            <include>ullspark/**/*.java</include>
          </includes>
          <skipMain>true</skipMain>
        </configuration>
      </plugin>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.5.0</version>
        <configuration>
          <executable>${python}</executable>
          <classpathScope>compile</classpathScope>
          <environmentVariables>
            <JAVA_HOME>${java.home}</JAVA_HOME>
          </environmentVariables>
        </configuration>
        <executions>
          <execution>
            <id>classes</id>
            <phase>compile</phase>
            <goals>
              <goal>exec</goal>
            </goals>
            <configuration>
              <arguments>
                <argument>build_jar.py</argument>
                <argument>--classes=${project.build.outputDirectory}</argument>
                <argument>--spark</argument>
                <classpath/>
              </arguments>
            </configuration>
          </execution>
          <!-- This replaces the jar that Maven has just packed. -->
          <execution>
            <id>jar</id>
            <phase>package</phase>
            <goals>
              <goal>exec</goal>
            </goals>
            <configuration>
              <arguments>
                <argument>build_jar.py</argument>
                <argument>--jar=${project.build.directory}/${project.build.finalName}.jar</argument>
                <argument>--spark</argument>
                <classpath/>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
