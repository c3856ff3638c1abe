"""A batch's records, gathered as in tables 5.1 to 5.4 of Rodrigues (2020)."""

from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, stdev
from typing import Any

from msgspec.structs import asdict

from cvrptwsc.experiments.files import instance_class
from cvrptwsc.experiments.runs import Reading, Record, Spec
from cvrptwsc.experiments.tables import Cell, Spread, Table
from cvrptwsc.model.events import OPTIMALITY_FAMILIES
from cvrptwsc.model.settings import Settings

_MEASURES = ("Runs", "With plan", "Proven", "Failed", "Gap (%)", "Cuts", "Master (s)", "Recourse (s)")
_SHOWN_AS_SIZE = ("customers", "uncertain")


class Report:
    """A run's setting is named by the options in which the batch's runs differ. `common` has the others."""

    def __init__(self, records: Iterable[Record]) -> None:
        self.records = sorted(
            records, key=lambda r: (r.run.spec.name, _order(*_options(r.run.spec).values()))
        )
        every = [_options(record.run.spec) for record in self.records]
        defaults = asdict(Settings()) | asdict(Reading())
        self._varying = [name for name in every[0] if len({options[name] for options in every}) > 1]
        self.common = _label(
            {k: v for k, v in every[0].items() if k not in self._varying and v != defaults[k]}
        )

    def setting(self, record: Record) -> str:
        options = _options(record.run.spec)
        return _label({name: options[name] for name in self._varying}) or self.common or "default"

    def thesis_tables(self) -> list[Table]:
        """The comparison of settings over all classes (5.1), then a table for each class (5.2 to 5.4)."""
        classes = sorted({_class(record) for record in self.records})
        tables = [
            self._table(f"Class {name}", [r for r in self.records if _class(r) == name]) for name in classes
        ]
        return [self._table("All classes", self.records), *tables] if len(tables) > 1 else tables

    def groups(self) -> Table:
        """The rows of all classes' tables in one."""
        return self._table("Groups", self.records, with_class=True)

    def runs(self) -> Table:
        """A row for each run."""
        header = (
            "Instance",
            "Customers",
            "Uncertain",
            "Setting",
            "Status",
            "Cost",
            "Bound",
            "Gap (%)",
            "Cuts",
        )
        rows = [
            (
                *(
                    r.run.spec.name,
                    r.run.customers,
                    r.run.uncertain,
                    self.setting(r),
                    r.status or r.run.failure,
                ),
                *(r.expected_cost, r.bound, None if r.gap is None else 100 * r.gap, _cuts(r), r.nodes),
                *(r.seconds.total if r.seconds else None, r.run.first_plan_seconds),
                None if r.run.peak_memory_mb is None else round(r.run.peak_memory_mb),
            )
            for r in self.records
        ]
        return Table("Runs", (*header, "Nodes", "Time (s)", "First plan (s)", "Memory (MB)"), rows)

    def failures(self) -> Table:
        """The runs that have no result, each with the last line of its error."""
        rows = [
            (r.run.spec.name, self.setting(r), r.run.failure, last_line(r.run.error))
            for r in self.records
            if r.run.failure
        ]
        return Table("Failed runs", ("Instance", "Setting", "Failure", "Error"), rows)

    def proof_times(self) -> dict[str, list[float]]:
        """By setting, the seconds that each proven run took, ascending."""
        return {
            self.setting(group[0]): sorted(r.seconds.total for r in group if r.proven and r.seconds)
            for group in _grouped(self.records, self._values)
        }

    def _values(self, record: Record) -> list[Any]:
        options = _options(record.run.spec)
        return [options[name] for name in self._varying]

    def _table(self, title: str, records: Sequence[Record], with_class: bool = False) -> Table:
        def size(record: Record) -> list[Cell]:
            return [*[_class(record)] * with_class, record.run.customers, record.run.uncertain]

        rows = [
            (*size(group[0]), self.setting(group[0]), *_measures(group))
            for group in _grouped(records, lambda record: size(record) + self._values(record))
        ]
        return Table(title, (*["Class"] * with_class, "Customers", "Uncertain", "Setting", *_MEASURES), rows)


def last_line(error: str | None) -> str:
    """Where a traceback, or the account of a crash, says what happened."""
    return (error or "").strip().rpartition("\n")[2]


def _measures(records: Sequence[Record]) -> tuple[Cell, ...]:
    """As in the thesis, a run without a gap counts as 100%. Cuts and times are of the runs with a result."""
    seconds = [record.seconds for record in records if record.seconds]
    return (
        len(records),
        sum(record.expected_cost is not None for record in records),
        sum(record.proven for record in records),
        sum(record.run.failure is not None for record in records),
        _spread([0.0 if r.proven else 100.0 if r.gap is None else 100 * r.gap for r in records], 2),
        _spread([cuts for record in records if (cuts := _cuts(record)) is not None], 1),
        _spread([spent.master for spent in seconds], 2),
        _spread([spent.recourse for spent in seconds], 2),
    )


def _spread(values: Sequence[float], decimals: int) -> Spread | None:
    return Spread(fmean(values), stdev(values) if len(values) > 1 else 0.0, decimals) if values else None


def _cuts(record: Record) -> int | None:
    """Optimality cuts, which are those that the thesis counts."""
    return sum(record.cuts.get(family, 0) for family in OPTIMALITY_FAMILIES) if record.status else None


def _class(record: Record) -> str:
    return instance_class(record.run.spec.name)


def _options(spec: Spec) -> dict[str, Any]:
    return {
        k: v for k, v in (asdict(spec.settings) | asdict(spec.reading)).items() if k not in _SHOWN_AS_SIZE
    }


def _label(options: dict[str, Any]) -> str:
    def word(value: object) -> str:
        if value is None or isinstance(value, bool):
            return {None: "none", True: "on", False: "off"}[value]
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{name.replace('_', '-')} {word(value)}" for name, value in options.items())


def _order(*values: Any) -> tuple[tuple[bool, Any], ...]:
    return tuple((value is None, value) for value in values)


def _grouped(records: Iterable[Record], key: Callable[[Record], list[Any]]) -> list[list[Record]]:
    groups: dict[tuple[Any, ...], list[Record]] = {}
    for record in records:
        groups.setdefault(_order(*key(record)), []).append(record)
    return [groups[values] for values in sorted(groups)]
