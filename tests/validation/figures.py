"""The pictures of docs/models.md."""

import io
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from dashboard.figures.style import BLUE, GREEN, NEUTRAL, ORANGE

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


@contextmanager
def panels(name, rows, columns, **options):
    figure = Figure((9, 3.1 * rows), layout="constrained")
    yield figure.subplots(rows, columns, **options)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    IMAGES.mkdir(parents=True, exist_ok=True)
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=90)
    Image.open(drawn).quantize(128).save(IMAGES / f"{name}.png", optimize=True)


def palus(couplings, rates):
    with panels("palus", 1, 2) as (own, directed):
        own.plot(couplings, rates["cir"][:, 0], "--", color=BLUE, label="CIR of X")
        own.plot(couplings, rates["cir"][:, 1], "-.", color=ORANGE, label="CIR of Y")
        own.plot(couplings, rates["mcir"][:, 0, 1], color=GREEN, label="MCIR")
        directed.plot(couplings, rates["ctir"][:, 0, 1], color=BLUE, label="CTIR, X to Y")
        directed.plot(couplings, rates["ctir"][:, 1, 0], "--", color=ORANGE, label="CTIR, Y to X")
        for axes in (own, directed):
            axes.axvline(0.38, color=NEUTRAL, linewidth=0.8, linestyle=":")
            axes.set(xlabel="Coupling", ylabel="nats")
            axes.legend(frameon=False)


def noise(decibels, flows):
    with panels("noise", 1, 2, sharey=True) as row:
        for axes, (name, flow) in zip(row, flows.items(), strict=True):
            for te, colour, label in ((flow[..., 0, 1], BLUE, "X to Y"), (flow[..., 1, 0], ORANGE, "Y to X")):
                axes.errorbar(decibels, te.mean(axis=1), te.std(axis=1), color=colour, marker=".", label=label)
            axes.set(title=name, xlabel="Signal-to-noise ratio (dB)")
        row[0].set_ylabel("Transfer entropy (bits)")
        row[0].legend(frameon=False)


def network(matrices):
    places, names = np.arange(10), [f"H{number}" for number in range(1, 11)]
    with panels("network", 2, 2, width_ratios=(2, 3)) as grid:
        for (square, bars), (name, te) in zip(grid, matrices.items(), strict=True):
            square.figure.colorbar(square.imshow(te, cmap="YlGnBu"), label="bits")
            square.set(title=name, xlabel="to", ylabel="from")
            square.set_xticks(places, names, rotation=90)
            square.set_yticks(places, names)
            measures = ((te, BLUE, "outflow"), (te.T, ORANGE, "inflow"), (te - te.T, GREEN, "net"))
            for offset, (values, colour, label) in enumerate(measures, -1):
                bars.bar(places + offset / 4, np.nanmean(values, axis=1), 0.25, color=colour, label=label)
            bars.axhline(0, color=NEUTRAL, linewidth=0.8)
            bars.set(xticks=places, xticklabels=names, ylabel="bits")
            bars.legend(frameon=False, ncols=3)


def rossler(flows):
    with panels("rossler", 2, 3, sharex=True, sharey="row") as grid:
        for row, (name, flow) in zip(grid, flows.items(), strict=True):
            for axes, (a, b) in zip(row, ((0, 1), (0, 2), (1, 2)), strict=True):
                for source, target, colour in ((b, a, ORANGE), (a, b, BLUE)):
                    label = f"R{source + 1} to R{target + 1}"
                    axes.plot(flow[..., source, target].ravel(), color=colour, linewidth=0.8, label=label)
                for step in range(1, len(flow)):
                    axes.axvline(step * flow.shape[1], color=NEUTRAL, linewidth=0.8, linestyle=":")
                axes.legend(loc="upper left", reverse=True)
            row[0].set_ylabel(f"{name} (bits)")
        grid[1, 1].set_xlabel("Window")
