"""`python app.py` serves the dashboard, and `app:server` is the WSGI entry."""

import sys

from fsdash.cli import main
from fsdash.web.app import create_app

if __name__ == "__main__":
    raise SystemExit(main(["serve", *sys.argv[1:]]))

server = create_app().server
