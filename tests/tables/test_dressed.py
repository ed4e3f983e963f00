"""A clean table gives the same numbers however it is dressed."""

import csv
import io
import random
from itertools import pairwise

import pytest
from table_support import summary, workbook

from gridverdict.tables.history import read_history

LABELS = ["coarse", "medium", "fine", "very fine"]
COUNTS = {
    "cells": str,
    "No. of elements": lambda cells: f"{cells:,}".replace(",", " "),
    "Cells (x1000)": lambda cells: str(cells // 1000),
    "nCells": lambda cells: f"{cells // 1000}k",
    "Grid size": lambda cells: "x".join([str(round(cells ** (1 / 3)))] * 3),
}
RESULTS = {"drag": "drag", "dT [K]": "dT", "h (W/m2K)": "h", "T (outlet)": "T (outlet)", "Δp [Pa]": "Δp"}


def dressed_columns(dice, cells, values, header):
    counted, spelling = dice.choice(list(COUNTS.items()))
    changes = [f"{abs(100 * (new / old - 1)):.2f}" for old, new in pairwise(values)]
    extras = [
        ["Nodes", *(str((round(count ** (1 / 3)) + 1) ** 3) for count in cells)],
        ["Change (%)", "-", *changes],
        ["angle", *["5"] * len(cells)],
        ["iterations", *(str(dice.randrange(100, 9000)) for _ in cells)],
        ["lift", "", *(f"{dice.random():.4f}" for _ in cells[1:])],
    ]
    columns = [[counted, *map(spelling, cells)], [header, *(f"{value:.4f}" for value in values)]]
    columns += dice.sample(extras, dice.randrange(len(extras)))
    dice.shuffle(columns)
    return [["Mesh", *LABELS[: len(cells)]], *columns]


def saved(dice, rows):
    form = dice.choice(["csv", "semicolons", "tabs", "markdown", "latex", "xlsx"])
    if form == "xlsx":
        margin = [None] * dice.randrange(3)
        return workbook([["Study 7"], [], *([*margin, *row] for row in rows)])
    if form == "latex":
        lines = [" & ".join(row).replace("%", r"\%") + r" \\ \hline" for row in rows]
        return "\n".join([r"\begin{tabular}{lrr}", *lines, r"\end{tabular}"])
    if form == "markdown":
        bold = dice.randrange(len(rows))
        rows[bold] = [cell and f"**{cell}**" for cell in rows[bold]]
        rows.insert(1, ["---"] * len(rows[0]))
        return "Our 3 meshes:\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)
    if form != "csv":
        rows = [[cell if cell[:1].isalpha() else cell.replace(".", ",") for cell in row] for row in rows]
    text = io.StringIO(dice.choice(["", "Study 7\n\n", "# made on Monday\n"]))
    text.seek(0, io.SEEK_END)
    separator = {"csv": ",", "semicolons": ";", "tabs": "\t"}[form]
    csv.writer(text, delimiter=separator, quoting=dice.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(
        rows
    )
    return text.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(150))
def test_a_dressed_table_of_grids(seed):
    dice = random.Random(seed)
    cells = [1000 * 8**level for level in range(dice.choice([3, 4]))]
    limit, error = dice.uniform(1, 500), dice.uniform(1, 9)
    values = [round(limit + error / 4**level, 4) for level in range(len(cells))]
    header, name = dice.choice(list(RESULTS.items()))
    head, *rows = map(list, zip(*dressed_columns(dice, cells, values, header), strict=True))
    dice.shuffle(rows)
    if dice.random() < 0.5:
        rows.append(["Experiment", *(f"{limit:.4f}" if cell == header else "" for cell in head[1:])])
    rows = [head, *rows]
    if dice.random() < 0.3:
        rows = [list(row) for row in zip(*rows, strict=True)]
    found = summary(saved(dice, rows), dim=3)
    assert [level.cells for level in found.levels] == cells[::-1]
    assert {key: item.values for key, item in found.quantities.items()} == {name: values[::-1]}


@pytest.mark.parametrize("seed", range(60))
def test_a_dressed_history(seed, tmp_path):
    dice = random.Random(seed)
    style = dice.choice([".4f", ".5e"])
    values = [format(dice.uniform(-9, 9), style) for _ in range(8)]
    separator, mark = dice.choice([",.", ";.", ";,", "\t.", "\t,", " .", " ,"])
    quote = dice.choice(["", '"'])
    rows = [["step", "a", "b"], *([str(step), value, "7"] for step, value in enumerate(values))]
    if dice.random() < 0.5:
        rows[5:] = [[step, b, a] for step, a, b in [rows[0], *rows[5:]]]
    lines = [separator.join(f"{quote}{cell.replace('.', mark)}{quote}" for cell in row) for row in rows]
    text = (
        dice.choice(["", "Run 7\n", "# Run 7\n"])
        + dice.choice(["\n", "\r\n"]).join(lines)
        + dice.choice(["", "\n"])
    )
    (tmp_path / "history").write_bytes(text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16"])))
    history = read_history(tmp_path / "history")
    assert history.steps.tolist() == list(range(8))
    assert history.numbers("a").tolist() == list(map(float, values))
