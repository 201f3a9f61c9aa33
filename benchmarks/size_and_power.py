"""Print the tables of docs/size_and_power.md from the shipped studies, and draw its figure."""

from pathlib import Path

import pandas as pd

import mptlib
from mptlib.simulate import study

AUTHORS = [0.70, 0.46, 0.62, 0.44, 0.53]  # quoted: their code, on 300 other data sets a cell


def markdown(table):
    table = table.round(3)  # as the notebooks round, so that halves fall the same way
    table = table.map(lambda cell: f"{cell:.3f}" if isinstance(cell, float) else cell).reset_index()
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def wide(table, index):
    return table.pivot_table("rate", index, "method", sort=False)


def tables():
    yield wide(study("level"), "name").rename_axis("Null hypothesis")

    cells = pd.concat([study("power"), study("exact_power")])
    cells["Cell"] = [f"{c.covariance.upper()}({c.r}), c = {c.signal}" for c in cells.itertuples()]
    power = wide(cells, "Cell")[["spt", "mpt", "exact_mpt"]].assign(authors=AUTHORS)
    power.loc["Mean"] = power.mean()
    yield power.assign(authors=power["authors"].map("{:.2f}".format))

    shapes = study("shapes")
    strengths = {1: "weak", 2: "moderate", 3: "strong", 4: "enormous"}
    shapes["strength"] = shapes.groupby("name")["signal"].rank(method="dense").map(strengths)
    both = wide(shapes, ["name", "strength"]).map("{:.2f}".format)
    pairs = (both["mpt"] + " / " + both["exact_mpt"]).unstack()
    yield pairs.loc[shapes["name"].unique(), list(strengths.values())].rename_axis("Signal")


if __name__ == "__main__":
    print(*map(markdown, tables()), sep="\n\n")
    shown = ["exact_mpt", "mpt", "spt", "chen_qin", "random_projection"]
    beyond = study("beyond").query("method in @shown")
    title = "Power with 40 subjects and 1,000 features, 10 of them shifted (synthetic data)"
    figure = mptlib.plot.rates(beyond, columns="covariance", title=title)
    figure.savefig(Path(__file__).parents[1] / "docs" / "power.png", metadata={"Software": None})
