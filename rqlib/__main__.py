"""`python -m rqlib` is the `rqlib` command."""

import sys

from rqlib.cli import main

sys.exit(main())
