"""Answers that no utility meets together: which to set aside, and which to show the investor."""

from collections.abc import Collection, Sequence

from prefolio.elicitation.questionnaire import Questionnaire
from prefolio.elicitation.questions import Answer, statements
from prefolio.elicitation.reading import Findings
from prefolio.engine.formulation import default_points
from prefolio.numerics.deadline import Deadline
from prefolio.preferences.conflicts import ConflictTest
from prefolio.preferences.repair import fewest_to_drop


def reconcile(
    questionnaire: Questionnaire,
    answers: Sequence[Answer],
    newest: int | None,
    aside: Collection[int],
    deadline: Deadline,
) -> Findings:
    """Set the fewest answers aside, and name a clash if the `newest` brought one about."""
    utility_class = questionnaire.utility
    groups = [statements(each, questionnaire.tolerance) for each in answers]
    # The grid that the solve will use, since a finer one can reveal a conflict.
    points = default_points(utility_class, [each for group in groups for each in group])
    dropped = fewest_to_drop(utility_class, groups, points, deadline=deadline)
    if not dropped or newest is None:
        return Findings(dropped)
    earlier = [index for index in range(len(answers)) if index != newest and index not in aside]
    test = ConflictTest.of(utility_class, groups, points, deadline)
    return Findings(dropped, _plainest_clash(test, newest, earlier))


def _plainest_clash(test: ConflictTest, newest: int, earlier: list[int]) -> list[int]:
    """Two answers are far easier to compare than three, so a pair is looked for first."""
    clash = test.irreducible(test.clash([*earlier, newest]))
    if len(clash) <= 2:
        return clash
    pairs = (test.clash([other, newest]) for other in earlier)
    return test.irreducible(next(filter(None, pairs), clash))
