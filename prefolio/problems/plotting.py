"""A plot's figure, and its file."""

from os import PathLike

from matplotlib import pyplot
from matplotlib.figure import Figure

from prefolio.errors import InvalidInput


def new_figure(path: str | PathLike[str] | None, title: str = "", width: float = 9) -> Figure:
    """Without a `path` it is pyplot's, so that notebooks and `pyplot.show` display it."""
    figure = (pyplot.figure if path is None else Figure)(figsize=(width, 4), layout="constrained")
    if title:
        # Matplotlib would read the text between two dollar signs as a formula.
        figure.suptitle(title.replace("$", r"\$"), fontsize=11, wrap=True)
    return figure


def save(figure: Figure, path: str | PathLike[str] | None) -> Figure:
    if path is not None:
        try:
            figure.savefig(path, dpi=120)
        except (OSError, ValueError) as error:
            raise InvalidInput(f"The plot cannot be written to {path}: {error}.") from error
    return figure
