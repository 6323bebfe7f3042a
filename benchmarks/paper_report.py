"""Tables and plots from the results of paper.py."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.ticker import LogLocator

NAMES = {"exp": "EXP", "noexp": "NoEXP", "default": "Default", "truth": "True parameters"}
COLOURS = {"exp": "#0072B2", "noexp": "#D55E00", "default": "#009E73", "truth": "#777777"}
MARKERS = "os^"
PANELS = {
    "link": ("Held-out link AUC", ("exp", "noexp", "default", "truth")),
    "z_all": ("AUC for Z, all pairs", ("exp", "default", "truth")),
    "z_unlinked": ("AUC for Z, non-edges", ("exp", "default", "truth")),
    "cosine": ("Cosine similarity", ("exp", "noexp", "default")),
}
# In the order of the GML file's ``value``.
CONFERENCES = (
    "Atlantic Coast",
    "Big East",
    "Big Ten",
    "Big Twelve",
    "Conference USA",
    "Independents",
    "Mid-American",
    "Mountain West",
    "Pacific Ten",
    "Southeastern",
    "Sun Belt",
    "Western Athletic",
)


def report(rows: list[dict[str, Any]], images: Path) -> None:
    """Print the tables, and write the plots, for the rounds that are complete."""
    images.mkdir(parents=True, exist_ok=True)
    drawn, folds = full_rounds(rows, "synthetic"), full_rounds(rows, "football")
    if not drawn.empty:
        print_synthetic(drawn)
        plot_synthetic(drawn).savefig(images / "paper_synthetic.png", dpi=90)
        plot_precision(drawn).savefig(images / "paper_precision.png", dpi=90)
    if not folds.empty:
        print_football(folds)
        plot_football(folds).savefig(images / "paper_football.png", dpi=90)
    for row in rows:
        if row["study"] == "games":
            print("\n| EXP | Default |\n|---|---|")
            for games in zip(row["exp"], row["default"], strict=True):
                print("|", " | ".join(map(describe_game, games)), "|")


def full_rounds(rows: list[dict[str, Any]], study: str) -> pd.DataFrame:
    table = pd.json_normalize([row for row in rows if row["study"] == study])
    if table.empty:
        return table
    size = table.groupby("seed")["seed"].transform("size")
    return table[size == size.max()]


def describe_game(game: list[tuple[str, int]]) -> str:
    conferences = dict.fromkeys(CONFERENCES[value] for _, value in game)
    return f"{', '.join(team for team, _ in game)} ({', '.join(conferences)})"


def print_heading(study: str, table: pd.DataFrame) -> None:
    stopped = {name: int((~table[f"{name}.converged"]).sum()) for name in list(NAMES)[:3]}
    print(f"\n{study}: {table.seed.nunique()} seeds, {len(table)} trials; unconverged: {stopped}")


def print_synthetic(table: pd.DataFrame) -> None:
    print_heading("Synthetic", table)
    means = table.groupby(["k", "beta"]).mean(numeric_only=True)
    for score in (*PANELS, "p20", "leaked"):
        columns = ["degree", *(f"{name}.{score}" for name in NAMES)]
        columns += {"p20": ["random_p20"], "link": ["exp.q_lambda"]}.get(score, [])
        print(f"\n{means[columns].round(3).to_string()}")


def print_football(table: pd.DataFrame) -> None:
    print_heading("Football", table)
    for score in ("exp.link", "exp.q_lambda", "exp.leaked", "default.link"):
        margin = table[score] - table["noexp.link"]
        print(
            f"{score}: AUC {table[score].mean():.3f}; against NoEXP {(margin > 0).sum()} wins, "
            f"{(margin == 0).sum()} ties, mean margin {margin.mean():+.4f}"
        )
    columns = ["noexp.link", "exp.link", "default.link", "exp.mu_at_one", "default.mu_at_one"]
    print(table.groupby("k")[columns].mean().round(3).to_string())


def curve(axis: Any, table: pd.DataFrame, column: str, per_k: bool = False, **style: Any) -> None:
    """Draw the mean and standard deviation over draws, against the mean degree."""
    groups = table.groupby("beta")
    degree = groups["degree"].mean() / (table["k"].iloc[0] if per_k else 1)
    spread = groups[column].std().fillna(0)
    axis.errorbar(degree, groups[column].mean(), spread, markersize=4, linewidth=1, **style)
    axis.set(xscale="log", xlabel="⟨k⟩ / K" if per_k else "⟨k⟩")
    axis.tick_params(which="minor", labelbottom=False)
    axis.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.xaxis.set_major_formatter("{x:g}")


def plot_synthetic(table: pd.DataFrame) -> Any:
    figure, axes = plt.subplots(2, 4, figsize=(14, 7), sharey="col", layout="constrained")
    for per_k, row in enumerate(axes):
        for axis, (score, (title, names)) in zip(row, PANELS.items(), strict=True):
            axis.set_title(title)
            for marker, (_, part) in zip(MARKERS, table.groupby("k"), strict=False):
                for name in names:
                    style = {"color": COLOURS[name], "marker": marker}
                    curve(axis, part, f"{name}.{score}", bool(per_k), **style)
    keys = [plt.Line2D([], [], color=COLOURS[name], label=NAMES[name]) for name in NAMES]
    for marker, k in zip(MARKERS, sorted(set(table["k"])), strict=False):
        keys.append(plt.Line2D([], [], color="black", marker=marker, ls="", label=f"K = {k}"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def plot_precision(table: pd.DataFrame) -> Any:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    table = table[table["k"] == (5 if (table["k"] == 5).any() else table["k"].iloc[0])]
    for name, label in NAMES.items():
        style = {"color": COLOURS[name], "label": label, "marker": "s"}
        curve(left, table, f"{name}.p20", **style)
        curve(right, table, f"{name}.link", **style)
    curve(left, table, "random_p20", color="black", ls=":", label="Random")
    curve(right, table, "exp.leaked", color="black", ls="--", label="EXP, Q sees the answer")
    left.set(title=f"P@20, K = {table['k'].iloc[0]}", ylim=(0, None))
    right.set(title=f"Held-out link AUC, K = {table['k'].iloc[0]}")
    left.legend(frameon=False)
    right.set_ylim(bottom=0.45)
    right.legend(loc="lower right", ncols=2, frameon=False)
    return figure


def plot_football(table: pd.DataFrame) -> Any:
    figure, axes = plt.subplots(1, 3, figsize=(12, 4), sharey=True, layout="constrained")
    titles = {"exp.link": "EXP", "exp.leaked": "EXP, Q sees the answer", "default.link": "Default"}
    for axis, (score, title) in zip(axes, titles.items(), strict=True):
        for marker, (k, part) in zip(MARKERS, table.groupby("k"), strict=False):
            axis.scatter(part["noexp.link"], part[score], s=16, marker=marker, label=f"K = {k}")
        axis.axline((0.8, 0.8), slope=1, color="black", linewidth=0.8)
        wins = (table[score] > table["noexp.link"]).sum()
        axis.set(title=f"{title}: {wins} wins of {len(table)}", xlabel="AUC of NoEXP")
    axes[0].set_ylabel("AUC")
    axes[0].legend(frameon=False)
    return figure
