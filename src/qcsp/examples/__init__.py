"""Two made-up instances to try things on."""

from importlib.resources import as_file, files

from qcsp.io.reading import read
from qcsp.model import Instance
from qcsp.model.errors import unknown

_NAMES = ("ten-bays", "forty-bays")


def example(name: str) -> Instance:
    """The made-up instance "ten-bays" (3 cranes, 2 vessels) or "forty-bays" (10 and 5)."""
    if name not in _NAMES:
        raise unknown("example", name, _NAMES)
    with as_file(files(__name__) / f"{name}.json") as path:
        return read(path)
