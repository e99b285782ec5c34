import html

import pytest
from markdown_it import MarkdownIt
from odd_plans import AWKWARD_NAMES

from qcsp.comparison.summary import Bold, Heading, Table, latex, markdown


@pytest.mark.parametrize("name", [*AWKWARD_NAMES, "a|b", "*a* `b` [c](d) ~~e~~", "my_ga"])
def test_markdown_shows_a_name_as_typed(name):
    text = markdown([Table(["Name", "Mean"], [[name, Bold("1.5")]], names=1)])
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)
    assert f'<td style="text-align:left">{html.escape(name, quote=False)}</td>' in page
    assert '<td style="text-align:right"><strong>1.5</strong></td>' in page


def test_latex_escapes_names():
    table = Table(["Name", "Gap %"], [[r"[a]_b & \input{c}$", Bold("1.5")]], names=1)
    lines = [" ".join(line.split()) for line in latex([Heading("#1"), table]).splitlines()]
    assert r"\subsection*{\#1}" in lines and r"\begin{longtable}{lr} \toprule" in lines
    assert r"Name & Gap \% \\" in lines
    assert r"{[}a{]}\_b \& \textbackslash{}input\{c\}\$ & \textbf{1.5} \\" in lines


def test_a_name_cannot_steer_the_terminal():
    assert markdown(["a\x1bb\nc"]) == "a\\\\x1bb\\\\nc\n"
