"""Where a costly function of one variable turns negative, in few evaluations."""

from collections.abc import Callable

# Numerical: after so many secant steps that do not halve the interval, the next step bisects it.
_PATIENCE = 3


class Crossing:
    """Finds the last whole number at which a function holds, that is, does not fall below 0.

    It holds at `holds`, and is taken to fail at `fails`. It may be 0 all the way up to the
    crossing, so the secant goes through the last two values that were not.
    """

    def __init__(self, count: int) -> None:
        self.holds, self.fails = 0, count
        self._seen: list[tuple[int, float]] = []

    def narrow(self, function: Callable[[int], float], stride: int = 1) -> None:
        """Until the interval is `stride` wide. Only multiples of that are tried."""
        patience, width = _PATIENCE, self.fails - self.holds
        while self.fails - self.holds > stride:
            guess = self._secant() if patience and len(self._seen) > 1 else None
            if guess is None:
                guess = (self.holds + self.fails) / 2
            trial = (
                int(min(max(guess, self.holds + stride), self.fails - stride)) // stride * stride
            )
            if value := function(trial):
                self._seen.append((trial, value))
            self.holds, self.fails = (trial, self.fails) if value >= 0 else (self.holds, trial)
            patience -= 1
            if patience < 0 or 2 * (self.fails - self.holds) <= width:
                patience, width = _PATIENCE, self.fails - self.holds

    def _secant(self) -> float | None:
        (before, was), (last, value) = self._seen[-2:]
        if (value - was) * (last - before) >= 0:
            return None
        guess = last - value * (last - before) / (value - was)
        return guess if self.holds == 0 or self.holds - 1 <= guess <= self.fails + 1 else None
