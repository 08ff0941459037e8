"""`python -m insteq_app` is the `insteq` command."""

import sys

from insteq_app.cli.main import start

sys.exit(start())
