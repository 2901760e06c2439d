"""One person's profile, inside skfolio's walk-forward test.

    pip install skfolio
    python examples/walk_forward.py

The investor is simulated, and answers once. Each year's portfolio is then solved for them from the
twenty years before it, and held through a year that it has not seen.
"""

import numpy as np
import pandas as pd
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import BaseOptimization, EqualWeighted
from sklearn.utils.validation import validate_data

import prefolio


class PreferenceRobust(BaseOptimization):
    """The portfolio of least worst-case regret for a `profile`, on an outlook from the returns."""

    def __init__(self, profile):
        super().__init__()
        self.profile = profile

    def fit(self, X, y=None):
        validate_data(self, X)
        history = prefolio.read_history(X, values="returns", unit="decimal")
        scenarios = prefolio.build_scenarios(history, outlook={})
        result = prefolio.solve(returns=scenarios, profile=self.profile, include=[])
        self.weights_ = np.array([result.weights[name] for name in X.columns])
        return self


def simulated_profile(aversion):
    """Of someone with constant relative risk aversion, who answers truthfully."""
    interview = prefolio.Interview("us-stocks-treasuries", preset="recommended", seed=1)
    while asked := interview.next_question():
        low, sure, high = -((1 + np.array([asked.low, asked.sure, asked.high])) ** (1 - aversion))
        interview.answer("sure" if sure - low > asked.probability * (high - low) else "gamble")
    return interview.profile()


def main():
    market = prefolio.bundled_market("us-stocks-treasuries")
    returns = pd.DataFrame(market.returns, pd.to_datetime(market.dates), market.assets)[-360:]
    models = {
        "Bold investor": PreferenceRobust(simulated_profile(2)),
        "Cautious investor": PreferenceRobust(simulated_profile(8)),
        "Equal weights": EqualWeighted(),
    }
    for name, model in models.items():
        held = cross_val_predict(model, returns, cv=WalkForward(train_size=240, test_size=12))
        mean, volatility = 12 * held.mean, 12**0.5 * held.standard_deviation
        print(f"{name}: {mean:.1%} a year, with a volatility of {volatility:.1%}")


if __name__ == "__main__":
    main()
