"""The title and the file of an experiment's plot."""

from os import PathLike

from matplotlib import pyplot
from matplotlib.figure import Figure

from prefolio.errors import InvalidInput


def titled_figure(title: str, size: tuple[float, float] = (9, 4), shown: bool = False) -> Figure:
    """One to be `shown` is pyplot's, so that notebooks and `pyplot.show` display it."""
    figure = (pyplot.figure if shown else Figure)(figsize=size, layout="constrained")
    # Matplotlib would read the text between two dollar signs as a formula.
    figure.suptitle(title.replace("$", r"\$"), fontsize=11, wrap=True)
    return figure


def save(figure: Figure, path: str | PathLike[str] | None) -> Figure:
    if path is not None:
        try:
            figure.savefig(path, dpi=110)
        except (OSError, ValueError) as error:
            raise InvalidInput(f"The plot cannot be written to {path}: {error}.") from error
    return figure
