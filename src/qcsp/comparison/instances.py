"""The instances of a comparison, each under a name of its own."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from qcsp.io.options import FilePath
from qcsp.io.reading import read
from qcsp.model import InputError, Instance

Source = Instance | FilePath
"""An instance, a file that holds one, or a folder of such files in JSON."""


def gather(sources: Source | Iterable[Source]) -> list[Instance]:
    """Where two files give their instances the same name, the files' paths name them instead."""
    listed = [sources] if isinstance(sources, Instance | str | PathLike) else sources
    found = [each for source in listed for each in _expanded(source)]
    if not found:
        raise InputError("there are no instances to compare on; name some files or folders")
    instances = [read(each) if isinstance(each, Path) else each for each in found]
    uses = Counter(instance.name for instance in instances)
    for index, origin in enumerate(found):
        if uses[instances[index].name] > 1 and isinstance(origin, Path):
            instances[index] = replace(instances[index], name=origin.as_posix())
    for name, count in Counter(instance.name for instance in instances).items():
        if count > 1:
            raise InputError(f"{count} instances are named {name!r}; each needs a name of its own")
    return instances


def _expanded(source: Source) -> list[Instance | Path]:
    if isinstance(source, Instance):
        return [source]
    if not isinstance(source, str | PathLike):
        raise InputError(f"{source!r} is not an instance, a file or a folder")
    if not (path := Path(source)).is_dir():
        return [path]
    if not (files := sorted(path.glob("[!.]*.json"), key=_natural_order)):
        raise InputError(f"{path}: the folder has no .json file")
    return list(files)


def _natural_order(path: Path) -> list[str | int]:
    """k9 comes before k10."""
    parts = re.split("([0-9]+)", path.stem)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
