"""`mastermind web`."""

import argparse
import contextlib
import sys
import threading
import webbrowser

from mm_gym.runtime.errors import require_extra


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--port",
        type=int,
        default=8642,
        metavar="N",
        help="the port to listen on; 0 takes a free one (default: 8642)",
    )
    add(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="the address to listen on (default: 127.0.0.1)",
    )
    add("--public-url", metavar="URL", help="the address under which a proxy shows the page")
    add("--no-browser", action="store_true", help="only print the address")


def run(args: argparse.Namespace) -> None:
    require_extra("web", "the page")
    from mm_gym.play.web.server import Server

    server = Server(args.host or "127.0.0.1", args.port, args.public_url)
    print(server.address, flush=True)
    if server.public_address:
        print(server.public_address, flush=True)
    print("Open that address in a browser. Ctrl-C stops the server.", file=sys.stderr)
    if not args.no_browser:  # in a thread, since a browser in the terminal would wait for us
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):  # it is the usual way to end
        server.serve_forever()
