import re

import cvrptwsc
from command import ROOT

PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_example_prints_what_the_page_says(capsys, monkeypatch):
    code, printed = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", PAGE, re.DOTALL).groups()
    monkeypatch.chdir(ROOT)
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_page_names_all_that_is_public():
    assert [name for name in cvrptwsc.__all__ if f"`{name}" not in PAGE] == []
