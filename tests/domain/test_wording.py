"""Problems and remedies are data, so that each way in can word them for its own users."""

import ast
import re

from tests.terminal import ROOT


def nodes(*packages):
    for path in (path for package in packages for path in (ROOT / package).rglob("*.py")):
        yield from (
            (f"{path.name}:{getattr(node, 'lineno', 0)}", node) for node in ast.walk(ast.parse(path.read_text()))
        )


def test_the_domain_and_the_projections_name_no_flag_and_no_command():
    texts = ((place, node.value) for place, node in nodes("domain", "projections") if isinstance(node, ast.Constant))

    assert [place for place, text in texts if re.search(r"(?<![\w-])--[a-z]|\bexdate [a-z]", str(text))] == []


def test_every_problem_has_a_code():
    def lacks_code(node):
        made = re.fullmatch(r"refusal|Problem|(?:\w+\.)*_?problems\.add", ast.unparse(node.func))
        return made and {"code", None}.isdisjoint(each.arg for each in node.keywords) and len(node.args) < 6

    calls = (each for each in nodes("domain", "projections", "infra", "adapters") if isinstance(each[1], ast.Call))

    assert [place for place, node in calls if lacks_code(node) and not place.startswith("phrasing")] == []
