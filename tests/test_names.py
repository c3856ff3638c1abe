import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_two_classes_share_a_name():
    """One word has one meaning."""
    files = defaultdict(list)
    for file in [*ROOT.glob("engine/cvrptwsc/**/*.py"), *ROOT.glob("app/cvrptwsc_app/**/*.py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                files[node.name].append(file.relative_to(ROOT).as_posix())
    assert {"Instance", "Segment"} <= files.keys()
    assert {name: where for name, where in files.items() if len(where) > 1} == {}
