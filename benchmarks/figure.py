"""One measured figure, and the target that it is held to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self) -> str:
        digits = ",.0f" if abs(self.value) >= 1000 else ".3g"
        line = f"{self.name}: {self.value:{digits}} {self.unit}".rstrip()
        bounds = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{word} {at:g}" for word, at in bounds.items() if at is not None)
        if not target:
            return line
        return f"{line}  [{target}: {'met' if self.met else 'MISSED'}]"
