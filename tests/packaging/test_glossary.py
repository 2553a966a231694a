import re
from pkgutil import resolve_name

import pytest

from tests.support.service import ROOT

TEXT = (ROOT / "docs/glossary.md").read_text()


@pytest.mark.parametrize("name", sorted(set(re.findall(r"`(app\.[\w.]+)`", TEXT))))
def test_each_function_named_exists(name):
    assert callable(resolve_name(name))


def test_the_index_covers_every_equation_and_algorithm():
    rows = re.findall(r"^\| ([\d, to]+) \|.*`app\.", TEXT, re.MULTILINE)
    spans = [span.split(" to ") for row in rows for span in row.split(", ")]
    covered = [n for span in spans for n in range(int(span[0]), int(span[-1]) + 1)]
    assert sorted(covered) == list(range(1, 65))
    assert re.findall(r"^\| Algorithm (\d) \|.*`app\.", TEXT, re.MULTILINE) == list("1234")
