"""Tries the overrides that an error suggests, so that only those that work are offered."""

from collections.abc import Callable, Iterator
from time import thread_time
from typing import Any, TypeVar

from pydantic import BaseModel

from prefolio.errors import InvalidInput, PrefolioError
from prefolio.importing.notes import READ_AS_TOLD, Undecided

# Judged, to keep a refusal quick: the processor's time after which choices are offered untried.
_SECONDS = 3


Options = TypeVar("Options", bound=BaseModel)
Read = TypeVar("Read", bound=Any)


def with_tried_offers(read: Callable[[Options], Read], options: Options) -> Read:
    """`read` gives something with `notes`."""
    end = thread_time() + _SECONDS
    try:
        return read(options)
    except Undecided as error:
        # Without the traceback, which would keep the sheets in memory during the trials.
        asked = Undecided(error.cause, error.override, error.choices)

    def obstacles(error: Undecided, given: Options, settled: set[str]) -> Iterator[str]:
        """For each choice, what stops it, or nothing. A further question is no obstacle."""
        for choice in error.choices:
            value = [*dict(given)["drop"], choice] if error.override == "drop" else choice
            tried = given.model_copy(update={error.override: value})
            try:
                notes = read(tried).notes if thread_time() < end else ()
                yield next((note for note in notes if READ_AS_TOLD in note), "")
            except Undecided as further:
                done = (settled | {error.override}) - {"drop"}
                stuck = further.override in done or all(obstacles(further, tried, done))
                yield further.cause if stuck else ""
            except PrefolioError as fault:
                yield fault.detail

    found = dict(zip(asked.choices, obstacles(asked, options, set()), strict=False))
    if working := [choice for choice, obstacle in found.items() if not obstacle]:
        raise Undecided(asked.cause, asked.override, working)
    # If every choice ends at the same fault, that is the next thing to mend.
    first, *others = set(found.values()) or {READ_AS_TOLD}
    also = "" if others or READ_AS_TOLD in first else f" There is also this: {first}"
    raise InvalidInput(f"{asked.cause} No setting of {asked.override} is enough.{also}")
