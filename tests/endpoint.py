"""A scripted chat endpoint on the loopback address."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import twin

from mm_gym import Board


def first_candidate(messages):
    """Play Shapiro's strategy from the conversation alone."""
    prompt = messages[0]["content"]
    pegs, colors = map(int, re.search(r"(\d+) pegs?\..*? (\d+) colors", prompt).groups())
    board = Board(colors, pegs)
    said = " ".join(message["content"] for message in messages[::2])
    rows = re.findall(r"(\d+) scores (\d) black, (\d) white", said)
    fits = twin.fitting(board, [(board.decode(g), int(b), int(w)) for g, b, w in rows])
    return f"GUESS: {board.text(fits[0])}"


def response(content, ending="stop", usage=None, **message):
    choice = {"index": 0, "message": {"role": "assistant", "content": content, **message}}
    usage = usage or {"prompt_tokens": 7, "completion_tokens": 2, "total_tokens": 9}
    about = {"id": "1", "object": "chat.completion", "created": 0, "model": "m", "usage": usage}
    return 200, about | {"choices": [choice | {"finish_reason": ending}]}


def in_turn(*answers):
    """Give these answers first, and play well afterwards."""
    waiting = list(answers)
    return lambda request: waiting.pop(0) if waiting else first_candidate(request["messages"])


class Endpoint(ThreadingHTTPServer):
    """`script(request)` returns a reply's content, or (status, body)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/v1"
        self.requests = []
        self.envelopes = []  # the path and the headers of each request
        self.headers = {"retry-after-ms": "1"}
        self.script = lambda request: first_candidate(request["messages"])
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append(request | {"key": self.headers["Authorization"]})
        self.server.envelopes.append((self.path, self.headers))
        answer = self.server.script(request)
        if not isinstance(answer, tuple):
            answer = response(answer, "stop" if answer else "length")
        status, body = answer
        if status is None:  # the connection is dropped
            return
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *arguments):
        pass
