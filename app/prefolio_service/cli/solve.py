"""`prefolio solve`: a Problem in, a Result out, without a server."""

import json
import math
from typing import BinaryIO

import click

from prefolio.elicitation import analyse, evaluate, solve
from prefolio.errors import InvalidInput
from prefolio.problems import Document, Evaluation, Problem, SensitivityRequest, checked, read_json


@click.command()
@click.argument("file", type=click.File("rb"))
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 86_400, min_open=True),
    default=30.0,
    show_default=True,
    metavar="SECONDS",
    help="When to stop and give the best portfolio so far.",
)
@click.option("--sensitivity", is_flag=True, help="Print how the result moves when disturbed.")
def command(file: BinaryIO, time_limit: float, sensitivity: bool) -> None:
    """Solve the Problem in FILE (JSON; - for standard input) and print the Result.

    If the file has "weights", that portfolio is judged instead.
    """
    if math.isnan(time_limit):
        raise click.BadParameter("must be a number of seconds.", param_hint="--time-limit")
    document = _read(file.read())
    result: Document
    if sensitivity:
        result = analyse(checked(SensitivityRequest, document), time_limit=time_limit)
    elif isinstance(document, dict) and "weights" in document:
        problem = checked(Evaluation, document)
        result = evaluate(problem, problem.weights, time_limit=time_limit)
    else:
        result = solve(checked(Problem, document), time_limit=time_limit)
    # ASCII survives every console and redirection.
    click.echo(json.dumps(result.model_dump(), indent=2))


def _read(content: bytes) -> object:
    try:
        # Windows tools write UTF-16, or put a byte order mark before UTF-8.
        content = content.decode(json.detect_encoding(content)).encode()
    except UnicodeError:
        raise InvalidInput("The file is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    return read_json(content)
