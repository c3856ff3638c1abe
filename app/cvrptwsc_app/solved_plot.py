"""How many runs each setting proved within a given time, drawn in text."""

import math
from bisect import bisect_right
from string import ascii_letters

from cvrptwsc_app.text import plain

WIDTH, HEIGHT = 64, 12


def solved_plot(times: dict[str, list[float]]) -> str:
    """`times` has each setting's seconds to a proof, ascending. The time axis is logarithmic."""
    every = [max(seconds, 1e-3) for series in times.values() for seconds in series]
    if not every:
        return "No run was proven."
    first = math.floor(math.log10(min(every)))
    decades = max(1, math.ceil(math.log10(max(every))) - first)
    most = max(map(len, times.values()))
    height = min(HEIGHT, most)
    grid = [[" "] * (WIDTH + 1) for _ in range(height + 1)]
    legend = []
    for number, (setting, series) in enumerate(times.items()):
        mark = ascii_letters[number % len(ascii_letters)]
        legend.append(f"  {mark}  {plain(setting)}: {len(series)} proven")
        for column in range(WIDTH + 1):
            solved = bisect_right(series, 10 ** (first + decades * column / WIDTH))
            row = grid[math.ceil(solved * height / most)]
            row[column] = mark if row[column] == " " else "*"
    margin = len(str(most))
    lines = [f"{level * most // height:>{margin}} |{''.join(grid[level])}" for level in range(height, 0, -1)]
    axis, labels = ["-"] * (WIDTH + 1), ""
    for decade in range(decades + 1):
        column = round(decade * WIDTH / decades)
        axis[column] = "+"
        labels = f"{labels:<{column}}{10.0 ** (first + decade):g}"
    lines += [f"{0:>{margin}} +{''.join(axis)}", f"{'':>{margin}}  {labels} s", *legend]
    if any("*" in row for row in grid[1:]):
        lines.append("  *  more than one")
    return "\n".join(["Runs proven within a time", *map(str.rstrip, lines)])
