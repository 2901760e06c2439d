"""Where a mix stands on the one scale of risk, beside the range that suits the person."""

from dataclasses import dataclass

from prefolio.elicitation import RiskEstimate
from prefolio_service.reports.common.notices import RISK_SCALE


@dataclass(frozen=True)
class RiskScale:
    """There is no `person` if the answers are too few, or careless."""

    level: int
    person: RiskEstimate | None

    @property
    def top(self) -> int:
        """Where the scale ends. A mix may be riskier than the stock market."""
        return max(100, self.level, self.person.highest if self.person else 0)

    @property
    def words(self) -> str:
        if self.person is None:
            return RISK_SCALE
        lowest, highest = self.person.lowest, self.person.highest
        levels = (
            f"somewhere from {lowest} to {highest}" if lowest < highest else f"at about {lowest}"
        )
        return f"{RISK_SCALE} Your answers put your own best level {levels}."
