"""A narrow likelihood for answers taken as given. It has no part in the portfolio."""

from collections.abc import Sequence

import numpy as np

from prefolio.elicitation.questions import Question
from prefolio.elicitation.utilities import Utilities
from prefolio.numerics.arrays import Floats

# Numerical: answers are softened by this much in log-odds, and by this chance of a slip, so that
# some of the prior's finitely many utilities always fit.
_WAVER, _SLIP = 0.12, 0.005


def chance_of_sure(utilities: Utilities, questions: Sequence[Question]) -> Floats:
    """Shape (questions, utilities)."""
    table = np.array([(q.low, q.sure, q.high, q.probability) for q in questions]).reshape(-1, 4)
    low, sure, high, odds = table.T
    lead = utilities.log_odds(low, sure, high) - np.log(odds / (1 - odds))[:, None]
    return np.asarray(0.5 + (0.5 - _SLIP) * np.tanh(lead / (2 * _WAVER)))
