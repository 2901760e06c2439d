"""`prefolio reproduce`: the six figures of the paper's section 7."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

import click
from rich.console import Console
from rich.progress import Progress
from threadpoolctl import threadpool_limits

from prefolio.errors import InvalidInput
from prefolio.experiments import count_steps, default_history, monthly_scenarios, run_experiments
from prefolio.importing import Options, read_files, read_history


@click.command(context_settings={"show_default": True})
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="figures",
    help="The folder to write to. It is made if need be.",
)
@click.option(
    "--format",
    "suffix",
    type=click.Choice(["png", "svg", "pdf"]),
    default="png",
    help="Of a figure.",
)
@click.option("--questions", type=click.IntRange(1, 200), default=80, help="For each investor.")
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="For all that is random.")
def command(files: tuple[Path, ...], output: Path, suffix: str, questions: int, seed: int) -> None:
    """Redraw the paper's six figures, with its two simulated investors.

    The market is FILES of prices or returns, or else bundled data for the paper's period.
    """
    if files:
        history = read_history(read_files(files), Options())
        click.echo("\n".join(history.notes), err=True)
    else:
        history = default_history()
    scenarios = monthly_scenarios(history)
    with _writing_to(output):
        output.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=output).close()
    with threadpool_limits(1), Progress(console=Console(stderr=True)) as progress:
        steps = count_steps(questions) + 1
        task = progress.add_task("Starting", total=steps)
        experiments = run_experiments(
            scenarios, questions, seed, lambda at: progress.update(task, advance=1, description=at)
        )
        progress.update(task, description="Drawing")
        # Matplotlib takes a second to import, which --help should not pay.
        from prefolio.experiments import write_figures

        with _writing_to(output):
            paths = write_figures(experiments, history.name, output, suffix)
        progress.update(task, completed=steps, description="Done")
    click.echo("\n".join(map(str, paths)))


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InvalidInput(
            f"The figures cannot be written to {folder}: {error.strerror}. Choose another --output."
        ) from error
