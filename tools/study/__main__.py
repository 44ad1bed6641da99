"""Run the study, and print its tables as Markdown."""

import warnings

import click

from tools.study import (
    coverage,
    densities,
    even_noise,
    growing_noise,
    notices,
    outliers,
    shaped,
    simulations,
    small,
)

PARTS = {
    "selection": even_noise.study,
    "noise": growing_noise.study,
    "shapes": shaped.study,
    "outliers": outliers.study,
    "notices": notices.study,
    "densities": densities.study,
    "coverage": coverage.study,
    "small": small.study,
    "simulations": simulations.study,
}


@click.command()
@click.argument("seeds", type=click.IntRange(1), default=4)
@click.option("--part", type=click.Choice(list(PARTS)), multiple=True, help="Default: all.")
def main(seeds: int, part: tuple[str, ...]) -> None:
    """SEEDS is the number of samples of each curve, size and noise."""
    with warnings.catch_warnings(action="ignore"):
        for name in part or PARTS:
            PARTS[name](seeds)


if __name__ == "__main__":
    main()
