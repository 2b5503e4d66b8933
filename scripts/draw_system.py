"""Draw docs/figures/system.png, the diagram of the model."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Rectangle

from irssim.plots.page import canvas, style
from irssim.plots.page.node_markers import COLOURS

OUTPUT = Path(__file__).parents[1] / "docs" / "figures" / "system.png"
# Where a node stands, its antennas, and its caption.
NODES = {
    "tx": ((0.9, 1.5), 4, "Transmitter\n$N_t$ antennas, power $P$\nbeams $F$, noise $W$"),
    "user": ((9.0, 2.2), 2, "Users\n$N_r$ antennas each"),
    "eve": ((6.6, 0.3), 2, "Eavesdroppers\n$N_e$ antennas each"),
}
# Its start and end, its symbol and where that stands, and whose colour it has.
LINKS = [
    ((1.6, 2.2), (3.9, 3.5), "$G$", (2.6, 3.05), "tx"),
    ((5.9, 3.6), (8.5, 2.75), r"$h_\mathrm{user}$", (7.4, 3.4), "user"),
    ((5.3, 3.1), (6.45, 1.0), r"$h_\mathrm{eve}$", (6.0, 2.65), "eve"),
    ((1.75, 1.8), (8.5, 2.35), r"$d_\mathrm{user}$", (3.9, 2.2), "user"),
    ((1.75, 1.5), (6.1, 0.55), r"$d_\mathrm{eve}$", (3.9, 0.75), "eve"),
]


def main() -> None:
    with canvas.drawing(style.settings(None, 11)):
        figure = Figure((6.2, 3.5))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(-0.5, 10.2), ylim=(-0.9, 5.0), aspect="equal")
        ax.set_axis_off()
        for cell in range(24):
            corner = 4.0 + 0.3 * (cell % 6), 3.2 + 0.3 * (cell // 6)
            ax.add_patch(Rectangle(corner, 0.25, 0.25, color=COLOURS["irs"], alpha=0.7, lw=0))
        ax.text(4.9, 4.55, r"Surface (IRS): $M$ elements, setting $\Phi$", ha="center")
        for node, ((x, y), antennas, caption) in NODES.items():
            places = [x + 0.3 * (each - (antennas - 1) / 2) for each in range(antennas)]
            ax.plot([places[0] - 0.1, places[-1] + 0.1], [y, y], color=COLOURS[node], lw=4)
            ax.vlines(places, y, y + 0.45, color=COLOURS[node])
            ax.plot(places, [y + 0.45] * antennas, "v", color=COLOURS[node], ms=7, mfc="white")
            ax.text(x, y - 0.2, caption, ha="center", va="top")
        for start, end, symbol, place, node in LINKS:
            look = {"color": COLOURS[node], "ls": "--" if "d_" in symbol else "-", "lw": 1.2}
            ax.add_patch(FancyArrowPatch(start, end, arrowstyle="-|>", mutation_scale=12, **look))
            ax.text(*place, symbol, ha="center", va="center", color=COLOURS[node], size=13)
        figure.savefig(OUTPUT, dpi=200)


if __name__ == "__main__":
    main()
