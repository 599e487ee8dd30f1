"""`mastermind web` as a process of its own."""

import contextlib
import http.client
import json
import signal
from urllib.parse import urlsplit

from processes import start


class Page:
    def __init__(self, process):
        self.process, self.url = process, process.stdout.readline().strip()

    def request(self, path, body=None, **headers):
        connection = http.client.HTTPConnection(urlsplit(self.url).netloc, timeout=240)
        with contextlib.closing(connection):
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()

    def ask(self, task, **fields):
        return json.loads(self.request(f"/api/{task}", json.dumps(fields))[1])


@contextlib.contextmanager
def served(flags=""):
    process = start(f"web --port 0 --no-browser {flags}")
    try:
        yield Page(process)
    finally:
        if process.poll() is None:
            process.send_signal(signal.SIGINT)
        process.communicate(timeout=20)
