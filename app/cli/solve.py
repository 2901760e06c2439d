"""`prefolio solve`: a Problem in, a Result out, without a server."""

import json
from typing import BinaryIO

import click
from pydantic import ValidationError
from pydantic_core import from_json

from app.contract.faults import invalid_input
from app.contract.problem import Evaluation, Problem
from app.errors import InvalidInput
from app.services.solving import evaluate, solve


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
def command(file: BinaryIO, time_limit: float) -> None:
    """Solve the Problem in FILE (JSON; - for standard input) and print the Result.

    If the file has "weights", that portfolio is judged instead.
    """
    problem = _read(file.read())
    if isinstance(problem, Evaluation):
        result = evaluate(problem, problem.weights, time_limit=time_limit)
    else:
        result = solve(problem, time_limit=time_limit)
    # ASCII survives every console and redirection.
    click.echo(json.dumps(result.model_dump(), indent=2))


def _read(content: bytes) -> Problem:
    try:
        # Windows tools write UTF-16, or put a byte order mark before UTF-8.
        document = from_json(content.decode(json.detect_encoding(content)))
    except UnicodeError:
        raise InvalidInput("The file is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise InvalidInput(f"The file is not valid JSON: {error}.") from None
    model = Evaluation if isinstance(document, dict) and "weights" in document else Problem
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise invalid_input(error) from None
