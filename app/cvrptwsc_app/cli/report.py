"""`cvrptwsc report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cvrptwsc.formats.outputs.atomic import write_atomically
from cvrptwsc.model.errors import InputError
from cvrptwsc.model.wording import counted
from cvrptwsc_app.cli.exits import OK, SOME_FAILED, say
from cvrptwsc_app.cli.options import option
from cvrptwsc_app.cli.outputs import check_outputs
from cvrptwsc_app.cli.plans import tell_notices
from cvrptwsc_app.solved_plot import solved_plot
from cvrptwsc_app.text import columns, plain

if TYPE_CHECKING:
    from cvrptwsc.experiments.tables import Table


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of a batch.")],
    *,
    against: Annotated[
        Path | None,
        option("--against", "OPTIMA.csv", "Fail on any cost or bound that contradicts these values."),
    ] = None,
    runs: Annotated[
        bool, typer.Option("--runs", help="List each run too. The CSV then has a row a run.")
    ] = False,
    pool_seeds: Annotated[
        bool, typer.Option("--pool-seeds", help="Put runs that differ only in their seed into one group.")
    ] = False,
    csv: Annotated[Path | None, option("--csv", "FILE", "Write the rows as CSV.")] = None,
    markdown: Annotated[Path | None, option("--markdown", "FILE", "Write the tables as Markdown.")] = None,
    latex: Annotated[Path | None, option("--latex", "FILE", "Write the tables as LaTeX.")] = None,
) -> None:
    """Sum up a batch by class, size and setting, as the thesis does."""
    from cvrptwsc.experiments.folder import BatchFolder
    from cvrptwsc.experiments.known import compare
    from cvrptwsc.experiments.report import Report
    from cvrptwsc.experiments.tables import to_csv, to_latex, to_markdown

    check_outputs([csv, markdown, latex], inputs=[against, folder / "batch.json"])
    contents = BatchFolder(folder).read()
    for path in contents.damaged:
        tell_notices(f"{path} is not a run's file, or is damaged, and is left out.")
    if contents.outdated:
        tell_notices(
            f"Left out, as the instance file has changed since: {counted(contents.outdated, 'run')}."
        )
    if not contents.records:
        raise InputError(f"{folder}: no run has finished yet")
    gathered = Report(contents.records.values(), pool_seeds=pool_seeds)
    comparison = compare(gathered.records, against) if against else None
    tables = [*gathered.thesis_tables(), *gathered.further_tables(), *[gathered.runs()] * runs]
    if (failures := gathered.failures()).rows:
        tables.append(failures)

    if csv:
        write_atomically(csv, to_csv(gathered.runs(in_full=True) if runs else gathered.groups()))
    if markdown:
        write_atomically(markdown, to_markdown(tables).encode())
    if latex:
        write_atomically(latex, to_latex(tables).encode())
    print(
        counted(len(gathered.records), "run")
        + (f", all with {plain(gathered.common)}" * bool(gathered.common))
    )
    print("", *map(_text, tables), solved_plot(gathered.proof_times()), sep="\n")
    if comparison is not None:
        print(
            f"\nAgainst {plain(str(against))}: {comparison.compared} of {len(gathered.records)} runs "
            f"compared, {counted(len(comparison.contradictions), 'contradiction')}",
            flush=True,
        )
        for record, text in comparison.contradictions:
            say(plain(f"{record.run.spec.name} ({gathered.setting(record)}): {text}"))
        raise typer.Exit(SOME_FAILED if comparison.contradictions else OK)


def _text(table: "Table") -> str:
    align = "".join("<" if text else ">" for text in table.holds(str))
    return "\n".join([table.title, *columns(table.shown(plain), align), ""])
