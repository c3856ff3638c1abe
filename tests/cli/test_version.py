"""All that is stored names the release that wrote it."""

import json
from pathlib import Path

from command import SAMPLE
from cvrptwsc.model.version import VERSION


def test_each_stored_file_has_the_version(cli):
    assert cli("--version").out == f"cvrptwsc {VERSION}\n"
    cli("solve", SAMPLE, "--out", "result.json", "--trace", "trace.jsonl")
    cli("batch", SAMPLE, "--jobs", 1, "--out", "batch")
    texts = [
        *(file.read_text() for file in [Path("result.json"), *Path("batch").rglob("*.json")]),
        Path("trace.jsonl").read_text().splitlines()[0],
        cli("evaluate", SAMPLE, "result.json", "--json").out,
        cli("dispatch", SAMPLE, "result.json", "--orders", 5, "--json").out,
    ]
    assert [json.loads(text)["version"] for text in texts] == [VERSION] * 6
    cli("generate", SAMPLE, "--out", "written")
    cli("generate", SAMPLE, "--round", "exact", "--uncertain", 3, "--out", "written")
    written = {file.suffix: f"cvrptwsc {VERSION}" in file.read_text() for file in Path("written").iterdir()}
    assert written == {".txt": True, ".vrp": True}
