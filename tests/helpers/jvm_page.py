"""The snippets of docs/jvm.md, and the tools that its readers run them with."""

import os
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
# What Spark's scripts and Hadoop call. Python is not among them.
TOOLS = "awk bash cat chmod dirname env grep id java ls ps readlink rm setsid sh uname"


def snippets(heading):
    """The code blocks of one section, in order."""
    section = (ROOT / "docs" / "jvm.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"^```\w+\n(.*?)^```", section, re.M | re.S)


def java_class(name, parameters, snippet):
    """A class whose `main` runs the snippet."""
    imports, statements = snippet.split("\n\n", 1)
    main = f"public static void main({parameters}) {{\n{statements}}}"
    return f"{imports}\npublic class {name} {{\n{main}\n}}"


def spark_home():
    import pyspark

    return Path(pyspark.__file__).parent


def environment_without_python(folder):
    """For Spark's own scripts, on loopback."""
    from helpers.spark_session import SHORT_RUN

    tools, conf = folder / "tools", folder / "conf"
    tools.mkdir()
    for found in filter(None, map(shutil.which, TOOLS.split())):
        (tools / Path(found).name).symlink_to(found)
    conf.mkdir()
    settings = {
        "spark.master": "local[2]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.extraJavaOptions": SHORT_RUN,
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
    }
    (conf / "spark-defaults.conf").write_text("".join(f"{k} {v}\n" for k, v in settings.items()))
    home = spark_home()
    return {
        "PATH": os.pathsep.join(map(str, [tools, home / "bin"])),
        "JAVA_HOME": os.environ.get("JAVA_HOME", ""),
        "SPARK_HOME": str(home),
        "SPARK_CONF_DIR": str(conf),
        "SPARK_SCALA_VERSION": "2.12" if any(home.glob("jars/spark-core_2.12*")) else "2.13",
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "localhost",
        # Beeline keeps its history in the user's home.
        "SPARK_BEELINE_OPTS": f"-Duser.home={folder} {SHORT_RUN}",
    }


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=400, **options)
    without_stacks = re.sub(r"(?m)^\tat .*\n", "", done.stderr)
    assert done.returncode == 0, done.stdout[-3000:] + without_stacks[-5000:]
    return done.stdout
