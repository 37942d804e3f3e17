"""A real server on loopback, in a process of its own."""

import contextlib
import http.client
import json
import os
import re
import socket
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.support import COMMAND, wait_for


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log: Path
    client: httpx.Client

    def begin(self, headers, body=b"", path="/v1/detect"):
        """Start a request by hand, and leave it open."""
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=60)
        connection.sendall(f"POST {path} HTTP/1.1\r\nHost: test\r\n{headers}\r\n\r\n".encode() + body)
        return connection

    def admitted(self):
        text = self.client.get("/metrics").text
        return float(re.search(r"^signfuse_requests_admitted (.+)", text, re.MULTILINE)[1])


def reply(connection):
    with connection:
        response = http.client.HTTPResponse(connection)
        response.begin()
        return response, json.loads(response.read())


@contextlib.contextmanager
def serving(*flags, command=(*COMMAND, "serve"), **environment):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        environment = os.environ | {"SIGNFUSE_PORT": "0"} | environment
        with log.open("w") as file:
            process = subprocess.Popen([*command, *map(str, flags)], stderr=file, env=environment, cwd=folder)
        try:
            wait_for(lambda: "listening" in log.read_text() or process.poll() is not None)
            found = re.search(r"listening on (http://127.0.0.1:(\d+))", log.read_text())
            assert found, log.read_text()
            with httpx.Client(base_url=found[1], timeout=60, trust_env=False) as client:
                assert client.get("/readyz").status_code == 200
                yield Server(process, int(found[2]), log, client)
            assert "Traceback" not in log.read_text(), log.read_text()
        finally:
            process.kill()
            process.wait()
