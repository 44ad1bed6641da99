"""Run the study, and print its tables as Markdown."""

import warnings

import click

from tools.study import default, densities, outliers, shaped, simulations, small

PARTS = {
    "default": default.study,
    "shapes": shaped.study,
    "small": small.study,
    "outliers": outliers.study,
    "densities": densities.study,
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
