"""The `qcsp` command. A subcommand imports what is slow to load only when it runs."""

import atexit
import gc
import io
import sys


def main() -> None:
    gc.set_threshold(100_000)  # Imports make many lasting objects; sweeping them slows the start.
    atexit.register(gc.freeze)  # They would slow the exit too.
    from qcsp.cli.app import app
    from qcsp.model.errors import InfeasibleError, InputError, printable

    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show is no reason to fail.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="qcsp")
    except InputError as error:
        print("qcsp:", *map(printable, str(error).split("\n")), file=sys.stderr)
        sys.exit(1 if isinstance(error, InfeasibleError) else 2)
