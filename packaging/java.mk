# Java's formatter and Error Prone, in their newest versions that run on JDK 17.
JAVA_FORMAT := build/google-java-format-1.28.0-all-deps.jar
ERROR_PRONE := build/error_prone_core-2.42.0-with-dependencies.jar
DATAFLOW := build/dataflow-errorprone-3.41.0-eisop1.jar
JAVA_SOURCES = $(shell find jvm_core benchmarks tests -name "*.java")

.PHONY: jar maven lint-java format-java

jar: .venv/group-jar
	@$(BIN)/python jvm_core/build_jar.py --jar ull_spark/ull-spark.jar
	@echo ull_spark/ull-spark.jar

# ARGS=-Dmaven.repo.local=<folder> installs somewhere else.
maven: jar
	$(call need,mvn,Maven)
	@coordinates=$$(PYTHONPATH=jvm_core $(BIN)/python packaging/maven_files.py build/maven) && \
		mvn -q install:install-file -Dfile=ull_spark/ull-spark.jar -DpomFile=build/maven/pom.xml \
			-Dsources=build/maven/sources.jar $(ARGS) && \
		echo "Installed $$coordinates."

lint-java: .venv/group-build $(JAVA_FORMAT) $(ERROR_PRONE) $(DATAFLOW)
	@java -jar $(JAVA_FORMAT) --dry-run --set-exit-if-changed $(JAVA_SOURCES) || \
		{ echo "Those files are not formatted: run make format-java."; exit 1; }
	$(BIN)/python jvm_core/build_jar.py --lint $(ERROR_PRONE):$(DATAFLOW)

format-java: $(JAVA_FORMAT)
	@java -jar $(JAVA_FORMAT) --replace $(JAVA_SOURCES)

$(JAVA_FORMAT):
	$(call need,mvn,Maven (it fetches google-java-format))
	$(call fetch,com.google.googlejavaformat:google-java-format:1.28.0:jar:all-deps)

$(ERROR_PRONE):
	$(call need,mvn,Maven (it fetches Error Prone))
	$(call fetch,com.google.errorprone:error_prone_core:2.42.0:jar:with-dependencies)

$(DATAFLOW):
	$(call need,mvn,Maven (it fetches Error Prone))
	$(call fetch,io.github.eisop:dataflow-errorprone:3.41.0-eisop1)
