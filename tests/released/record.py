"""Makes a release's folder: `python tests/released/record.py FOLDER`, with that release on PYTHONPATH.

A folder is made once, by the release that it is named after. It is never edited to make a test pass.
"""

import json
import os
import queue
import shutil
import subprocess
import sys
from pathlib import Path

from interface import describe, plain

import cvrptwsc
from cvrptwsc.formats.outputs.trace import TraceWriter
from cvrptwsc.model.commands import Change, Pause, Resume

ROOT = Path(__file__).resolve().parents[2]
PLANNER = (
    "--history orders.csv --depot 52.10,5.60 --hours 06:30-14:00 --service 10 --capacity 50 --regulars 0.7"
)
COMMANDS = (
    "solve village.txt --out result.json --trace trace.jsonl",
    "solve village.txt --vehicles 1 --out result_infeasible.json",
    "solve village.txt --customers 8 --uncertain 3:0.5,7:0.8 --round exact --out result_flags.json",
    "export village.txt result.json --out plan.sol",
    "generate village.txt --out generated",
    "generate village.txt --round exact --uncertain 3 --out generated",
    "batch village.txt --insertion 1,2 --jobs 1 --out batch",
    "report batch --runs --csv report.csv",
    "evaluate village.txt result.json --json > evaluation.json",
    "solve village.txt --samples 6 --out sampled.json --trace trace_sampled.jsonl",
    "evaluate village.txt sampled.json --samples 20 --json > evaluation_sampled.json",
    f"solve shops.csv {PLANNER} --holdout 0.25 --out listed.json --trace trace_listed.jsonl",
    "evaluate shops.csv listed.json --json > evaluation_listed.json",
    "dispatch shops.csv listed.json --orders today.csv --out dispatch.json",
    "dispatch shops.csv listed.json --orders today.csv --out dispatch.geojson",
    "dispatch shops.csv listed.json --orders today.csv --out dispatch.csv",
)


class Raising:
    name = "raising"

    def separate(self, instance, flows):
        raise RuntimeError("a slip")


def record_steered_solve():
    """A trace with the events that a plain solve never sends."""
    commands = queue.SimpleQueue()
    for command in (Pause(), Change("comb_cuts", False), Change("master", "arc"), Resume()):
        commands.put(command)
    instance, settings = cvrptwsc.read("village.txt"), cvrptwsc.Settings(bound="thesis")
    audit = {"best": json.loads(Path("result.json").read_text())["routes"]}
    with TraceWriter("trace_audit.jsonl") as writer:
        cvrptwsc.solve(instance, settings, writer, commands=commands, audit=audit)
    with TraceWriter("trace_separator.jsonl") as writer:
        cvrptwsc.solve(cvrptwsc.read("village.txt", customers=4), None, writer, separators=[Raising()])


def copy_planner_sample():
    """Its first eight shops, with their orders."""
    names = [
        line.split(",")[0] for line in (ROOT / "samples/planner/shops.csv").read_text().splitlines()[1:9]
    ]
    for file in ("shops.csv", "orders.csv", "today.csv"):
        header, *lines = (ROOT / "samples/planner" / file).read_text().splitlines(keepends=True)
        Path(file).write_text(header + "".join(line for line in lines if set(line.split(",")) & set(names)))


def write_lines(name, entries):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):
    folder.mkdir()
    os.chdir(folder)
    for name in ("village.txt", "full_loads.py"):
        shutil.copy(ROOT / "docs/examples" / name, name)
    copy_planner_sample()
    for line in COMMANDS:
        command, _, out = line.partition(" > ")
        ran = subprocess.run([sys.executable, "-m", "cvrptwsc_app", *command.split()], stdout=subprocess.PIPE)
        assert ran.returncode == ("infeasible" in command), command
        if out:
            Path(out).write_bytes(ran.stdout)
    record_steered_solve()
    write_lines("interface.json", describe())
    files = ["village.txt", *map(str, sorted(Path("generated").iterdir()))]
    write_lines("instances.json", {file: plain(cvrptwsc.read(file)) for file in files})
    places = {
        folder: "/data",
        Path(__file__).resolve().parent: "/data",
        Path(cvrptwsc.__file__).parents[1]: "/lib",
    }
    for path in folder.rglob("*.*"):
        text = path.read_bytes()
        for place, neutral in places.items():
            text = text.replace(bytes(place), neutral.encode())
        path.write_bytes(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
