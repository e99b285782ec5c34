"""Join the files in assets/ and the data into one page."""

import html
import json
from importlib.resources import files
from string import Template

from qcsp.model import Front, Instance, Plan
from qcsp.plotting import palette
from qcsp.plotting.text import printable
from qcsp.report.content import page_content

# They become one script with one scope, so each may use the others' names. main.js runs them.
_SCRIPTS = ("elements", "scales", "plan", "diagram", "pointer", "quay", "player", "front", "main")
_COLOURS = ("ink", "muted", "grid", "hull", "alarm")


def render(instance: Instance, result: Plan | Front) -> str:
    """The page for a legal plan or front: figures, diagram, moving cranes and tables."""
    data = json.dumps(page_content(instance, result), separators=(",", ":"), allow_nan=False)
    colours = "".join(f" --{name}: {getattr(palette, name.upper())};" for name in _COLOURS)
    return Template(_asset("page.html")).substitute(
        title=html.escape(printable(instance.name, 200)),
        style=f":root {{{colours} }}\n{_asset('page.css')}",
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
        data=data.replace("<", "\\u003c"),  # so that no name can end the script element
    )


def _asset(name: str) -> str:
    return (files("qcsp.report") / "assets" / name).read_text(encoding="utf-8")
