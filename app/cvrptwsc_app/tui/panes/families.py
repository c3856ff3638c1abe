"""What each cut family cost and brought."""

from rich.text import Text

from cvrptwsc.runtime.timesplit import family_of
from cvrptwsc_app.text import NONE, duration
from cvrptwsc_app.tui.drawing import palette, wording
from cvrptwsc_app.tui.panes.scrolling import ScrollingPane
from cvrptwsc_app.tui.panes.table import Cells, TableColumn, table
from cvrptwsc_app.tui.solver.cutlog import Tally

_COLUMNS = (
    TableColumn("family", "family", "family", left=True),
    TableColumn("cuts", "cuts", "cuts"),
    TableColumn("binding", "bind", "bind", need=1),
    TableColumn("used", "used", "used", need=2),
    TableColumn("seconds", "time", "time"),
    TableColumn("rise", "rise", "rise"),
)
_BAR = TableColumn("bar", "", "", need=0, left=True)


class FamiliesPane(ScrollingPane):
    """A family that was sought and found nothing is listed too: its time is part of the answer."""

    SHOWS_SELECTION = False

    def stamp(self) -> tuple[object, ...]:
        run = self.view.run
        return (len(run.log), len(run.log.rises), run.now.point, run.now.work, run.now.result is None)

    def draw(self, width: int, height: int) -> list[Text]:
        run = self.view.run
        seconds = {family: spent for name, spent in run.time_split.items() if (family := family_of(name))}
        seconds = seconds or (run.now.point.seconds if run.now.point else {})
        tallies = dict.fromkeys(seconds, Tally(0, 0, 0.0, 0)) | run.log.tallies(run.binding)
        most = max((tally.rise for tally in tallies.values()), default=0.0)
        rows: list[Cells] = [
            {
                "family": Text(wording.family(name, 24 if width > 50 else 11), palette.of_family(name)),
                "cuts": f"{tally.cuts:,}",
                "binding": f"{tally.binding:,}",
                "used": f"{tally.used:,}" if run.log.peaks else NONE,
                "seconds": duration(seconds[name]) if name in seconds else NONE,
                "rise": wording.number(tally.rise, 2, 8),
                "bar": Text("■" * round(20 * tally.rise / most if most > 0 else 0), palette.of_family(name)),
            }
            for name, tally in sorted(tallies.items(), key=lambda item: (-item[1].rise, -item[1].cuts))
        ]
        self.entitle("Families")
        header, *lines = table((*_COLUMNS, _BAR) if width > 70 else _COLUMNS, rows, width - 1)
        return [header, *self.scrolled(lines, width, height - 1)]
