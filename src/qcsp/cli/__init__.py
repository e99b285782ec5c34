"""The `qcsp` command. A subcommand imports what is slow to load only when it runs."""

import atexit
import gc
import io
import sys
from contextlib import suppress


def main() -> None:
    gc.set_threshold(100_000)  # Imports make many lasting objects; sweeping them slows the start.
    atexit.register(gc.freeze)  # They would slow the exit too.
    from qcsp.cli.app import app
    from qcsp.model.errors import InfeasibleError, InputError, printable

    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot show is no reason to fail.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            app(prog_name="qcsp")
        finally:
            sys.stdout.flush()  # so that a full disk shows here, and not at the exit
    except OSError as error:
        cause = f"{error.filename}:" if error.filename else "the output cannot be written:"
        print("qcsp:", printable(f"{cause} {error.strerror or error}"), file=sys.stderr)
        with suppress(OSError):
            sys.stdout.close()  # The exit would try to write the rest again.
        sys.exit(2)
    except InputError as error:
        print("qcsp:", *map(printable, str(error).split("\n")), file=sys.stderr)
        sys.exit(1 if isinstance(error, InfeasibleError) else 2)
