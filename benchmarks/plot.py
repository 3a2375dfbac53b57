"""`python -m benchmarks.plot` draws the plot in docs/benchmarks.md from that page's table of peers."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import StrMethodFormatter

_DOCS = Path(__file__).parents[1] / "docs"
_OURS, _PEERS = "#1b7f4b", "#6b7280"
# The first is so far behind that it would flatten the rest; the others are meant for combinations.
_LEFT_OUT = ("`frequent`", "`hmm`", "`loglinear`")


def first_table(page: str) -> dict[str, dict[str, str]]:
    block = next(block for block in page.split("\n\n") if "| × UDPipe 1 |" in block)
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def main() -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "tagforest", "font.family": "sans-serif"})
    figure, axes = plt.subplots(figsize=(7.2, 3.8), layout="constrained")
    for name, row in first_table((_DOCS / "benchmarks.md").read_text("utf-8")).items():
        if name not in _LEFT_OUT:
            point = float(row["× UDPipe 1"]), float(row["Whole tags"])
            colour = _OURS if name.startswith("`") else _PEERS
            axes.scatter(*point, color=colour)
            axes.annotate(name.replace("`", ""), point, (6, -3), textcoords="offset points", color=colour)
    axes.set(xscale="log", xlabel="Speed on one core, × UDPipe 1", ylabel="Whole tags right, %")
    axes.set_title("Greek: tagforest's engines (green) and their peers (grey)", loc="left", fontsize=11)
    axes.set_xlim(right=4 * axes.get_xlim()[1])
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    figure.savefig(_DOCS / "images" / "accuracy-and-speed.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
