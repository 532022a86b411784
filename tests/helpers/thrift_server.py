"""The Thrift server that docs/jvm.md prints, on loopback and with no Python on its path."""

import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from typing import NamedTuple

import ull_spark

from .jvm_page import environment_without_python, output_of, snippets

START = snippets("A Thrift server")[0]


class Server(NamedTuple):
    port: int
    # The folder and the environment that it runs in, as arguments for subprocess.
    place: dict

    def run(self, command):
        """Runs a command of the page beside it."""
        command = command.replace("localhost:10000", f"127.0.0.1:{self.port}")
        return output_of("bash", "-c", command, stdin=subprocess.DEVNULL, **self.place)


def _wait_until_started(process, log):
    deadline = time.monotonic() + 300
    while "Starting ThriftBinaryCLIService on port" not in log.read_text():
        assert process.poll() is None, log.read_text()[-5000:]
        assert time.monotonic() < deadline, log.read_text()[-5000:]
        time.sleep(0.2)


@contextmanager
def thrift_server(folder):
    shutil.copy(ull_spark.jar_path(), folder)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment = environment_without_python(folder)
    environment |= {
        "HIVE_SERVER2_THRIFT_BIND_HOST": "127.0.0.1",
        "HIVE_SERVER2_THRIFT_PORT": str(port),
    }
    server, log = Server(port, {"env": environment, "cwd": folder}), folder / "server.log"
    with log.open("w") as out:
        command = ["bash", "-c", f"exec {START}"]
        process = subprocess.Popen(command, stdout=out, stderr=out, **server.place)
    try:
        _wait_until_started(process, log)
        yield server
    finally:
        process.kill()
        process.wait()
