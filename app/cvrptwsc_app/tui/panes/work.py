"""Where the time goes, and what the solver is doing now."""

from rich.text import Text

from cvrptwsc.runtime.timesplit import family_of
from cvrptwsc_app.text import duration, plain
from cvrptwsc_app.tui.drawing import palette, wording
from cvrptwsc_app.tui.panes.scrolling import ScrollingPane
from cvrptwsc_app.tui.panes.table import Cells, TableColumn, table

_COLUMNS = (
    TableColumn("activity", "activity", "activity", left=True),
    TableColumn("seconds", "time", "time"),
    TableColumn("share", "share", "%"),
)
_BAR = TableColumn("bar", "", "", need=0, left=True)


class WorkPane(ScrollingPane):
    """The longest activity comes first. The times add up to the clock."""

    SHOWS_SELECTION = False

    def stamp(self) -> tuple[object, ...]:
        now = self.view.run.now
        return (now.work, now.time, now.result is None)

    def draw(self, width: int, height: int) -> list[Text]:
        run, wide = self.view.run, width > 70
        split, doing = run.time_split, run.now.activity
        total = sum(split.values())
        self.entitle(f"Time · {duration(total)}" if split else "Time")
        if not total:
            why = "This run has no record of its time." if run.now.tree else "No work yet."
            return self.explain(why, width)
        rows: list[Cells] = []
        for activity, seconds in sorted(split.items(), key=lambda pair: -pair[1]):
            family = family_of(activity)
            colour = palette.of_family(family) if family else palette.TEXT
            name = f"{wording.family(family, 24 if wide else 10)} cuts" if family else plain(activity)
            active = activity == doing
            rows.append(
                {
                    "activity": Text(f"{'▶' if active else ' '}{name}", f"{'bold ' * active}{colour}"),
                    "seconds": duration(seconds),
                    "share": f"{seconds / total:.{wide:d}%}",
                    "bar": Text(
                        "■" * round((width - 50) * seconds / total), colour if family else palette.BLUE
                    ),
                }
            )
        header, *lines = table((*_COLUMNS, _BAR) if wide else _COLUMNS, rows, width - 1)
        above = [*self._pricing(wide), header]
        return [*above, *self.scrolled(lines, width, height - len(above))]

    def _pricing(self, wide: bool) -> list[Text]:
        now = self.view.run.now
        if now.work is None or now.activity is None:
            return []
        work, facts = now.work, [("now", plain(now.activity))]
        if work.columns is not None:
            least = "none < 0" if work.reduced_cost == 0 else wording.number(work.reduced_cost, 4)
            facts += [("columns", f"{work.columns:,}"), ("labels", f"{work.labels or 0:,}")]
            facts.append(("best reduced cost", least))
        parts = [Text.assemble((f"{label} ", palette.MUTED), (value, "bold")) for label, value in facts]
        lines = [parts[:1], parts[1:]] if wide else [parts[:1], parts[1:3], parts[3:]]
        return [*(Text("   " if wide else " ").join(line) for line in lines if line), *[Text()] * wide]
