"""`python app.py` serves the dashboard, and `app:server` is the WSGI entry."""

import sys

if __name__ == "__main__":
    from fsdash.cli import main

    raise SystemExit(main(["serve", *sys.argv[1:]]))
if __name__ != "__mp_main__":  # a spawned worker imports the main module under this name
    from fsdash.web.app import create_app

    server = create_app().server
