"""The `qcsp` command. Each command has a file, and imports what is slow only when it runs."""

import sys


def main() -> None:
    from qcsp.cli.app import app
    from qcsp.model.errors import InputError

    try:
        app(prog_name="qcsp")
    except InputError as error:
        print(f"qcsp: {error}", file=sys.stderr)
        sys.exit(2)
