"""From a good portfolio to a local maximum, by a trust-region bundle method."""

import numpy as np

from prefolio.numerics.arrays import Floats
from prefolio.numerics.deadline import Deadline
from prefolio.numerics.lp import LinearProgram
from prefolio.solvers.local_search.functions import MET
from prefolio.solvers.local_search.region import Region
from prefolio.solvers.local_search.task import Task

# Numerical: the first and least radius, and the predicted gain at which a climb stops.
_FIRST_RADIUS, _MIN_RADIUS = 0.02, 1e-7
_ACCURACY = 2e-7
# Judged, for speed: the planes taken at the centre, and the steps that a climb may take.
_TANGENTS = 8
_STEPS, _STEPS_AN_ASSET, _MAX_STEPS = 50, 4, 250
# Judged, for speed: a climb is given up when so many times the next step's predicted gain would not
# reach the best value.
_GAIN_FACTOR, _PATIENT_GAIN_FACTOR = 5, 30
# Numerical: after a breach, the next step aims this share of it inside, or the steps might never
# cross back.
_INSIDE = 0.2


class TrustRegion:
    """Each step solves, for a centre c and a radius r,

        max theta   such that   theta <= plane @ x   for each plane of the objective,
                                0 <= plane @ x       for each plane of a constraint,
                                |x - c| <= r,   x within the limits.

    The planes touch the functions at c and at recent trials. The latter show the ridges, where the
    worst utility changes or an outcome crosses a grid point. The functions are not concave, so a
    plane that passes below the centre is lifted to it, and a plane from far away is forgotten.
    """

    def __init__(self, task: Task, region: Region, deadline: Deadline) -> None:
        self._task, self._region, self._deadline = task, region, deadline
        self._program = LinearProgram(deadline=deadline)
        region.shares.add_to(self._program)
        self._program.add_columns(1, -np.inf, np.inf, cost=-1.0)
        self._plane_rows = np.arange(0)
        self._peaks: set[bytes] = set()

    def climb(
        self, centre: Floats, radius: float = _FIRST_RADIUS, *, patient: bool = False
    ) -> Floats:
        """A start that breaks a constraint first climbs that constraint until it holds."""
        task = self._task
        if centre.tobytes() in self._peaks:
            return centre
        value = task.value(centre)
        for _ in task.constraints:
            if task.broken:
                meeting = task.meeting(task.broken[0], centre)
                centre = TrustRegion(meeting, self._region, self._deadline).climb(centre, radius)
                value = task.value(centre)
        factor = _PATIENT_GAIN_FACTOR if patient else _GAIN_FACTOR
        return centre if value == -np.inf else self._ascend(centre, value, radius, factor)

    def _ascend(self, centre: Floats, value: float, radius: float, factor: float) -> Floats:
        task, objective = self._task, self._task.objective
        planes, faces = _Memory(centre.size), _Memory(centre.size)
        for _ in range(min(_STEPS + _STEPS_AN_ASSET * centre.size, _MAX_STEPS)):
            if task.done:
                break
            recent = planes.lifted(centre, radius, value)
            model = np.vstack([objective.tangents(centre, _TANGENTS)[1], recent]) - value
            walls = [each.tangents(centre, _TANGENTS)[1] for each in task.constraints]
            trial = self._step(model, [*walls, faces.lifted(centre, radius, 0.0)], centre, radius)
            predicted = float((model @ trial).min())
            # The last sliver of a breach must be closed, however small.
            accuracy = min(_ACCURACY, (task.enough - value) / 2)
            if predicted < accuracy or value + factor * predicted < task.best_value:
                if faces.forget() and radius > _MIN_RADIUS:
                    # A face from further off may be all that blocks the way.
                    radius /= 4
                    continue
                self._peaks.add(centre.tobytes())
                break
            trial, reached, plane = self._try(trial, value)
            length = float(np.abs(trial - centre).max())
            if task.broken:
                face = task.broken[0].separate(centre, trial)
                room, breach = float(face @ centre), -float(face @ trial)
                faces.add(trial, face, min(_INSIDE * breach, room))
                radius = length / 2 if room < MET or breach <= 0 else radius
                continue
            if reached > value:
                if reached - value > predicted / 2:
                    radius = max(radius, 2 * length)
                trial, plane, centre, value = centre, model[0] + value, trial, reached
            elif plane @ centre < value - _ACCURACY or plane @ trial > reached + _ACCURACY:
                radius = length / 2
            planes.add(trial, plane)
        return centre

    def _try(self, trial: Floats, beaten: float) -> tuple[Floats, float, Floats]:
        """The trial within the capacity for loss, its value (exact above `beaten`) and plane."""
        trial, face = self._region.retreat(trial)
        if face is not None:
            self._program.add_rows(face[None], upper=0.0)
        self._task.broken = None
        value, planes = self._task.objective.tangents(trial, 1)
        if value > beaten:
            value = self._task.value(trial)
            planes = self._task.objective.tangents(trial, 1)[1]
        return trial, value, planes[0]

    def _step(self, planes: Floats, walls: list[Floats], centre: Floats, radius: float) -> Floats:
        program, feasible = self._program, self._region.shares
        program.delete_rows(self._plane_rows)
        program.set_column_bounds(
            np.arange(centre.size),
            np.maximum(feasible.lower, centre - radius),
            np.minimum(feasible.upper, centre + radius),
        )
        rows = np.ones((len(planes), centre.size + 1))
        rows[:, :-1] = planes / -(np.abs(planes).max() or 1.0)
        if (faces := np.vstack(walls)).size:
            faces -= np.minimum(faces @ centre, 0)[:, None]
            faces /= np.maximum(np.abs(faces).max(axis=1, keepdims=True), 1e-3)
            rows = np.vstack([rows, np.pad(-faces, ((0, 0), (0, 1)))])
        self._plane_rows = program.add_rows(rows, upper=0.0) + np.arange(len(rows))
        return feasible.solve(program)


class _Memory:
    """The planes taken at recent trials."""

    def __init__(self, assets: int) -> None:
        self._trials, self._planes = np.zeros((0, assets)), np.zeros((0, assets))
        self._margin = 0.0

    def add(self, trial: Floats, plane: Floats, margin: float = 0.0) -> None:
        """The plane is lowered by `margin` for one step."""
        self._trials = np.vstack([self._trials, trial])
        self._planes, self._margin = np.vstack([self._planes, plane]), max(margin, 0.0)

    def forget(self) -> bool:
        """Whether there was anything to forget."""
        count, self._trials, self._planes = len(self._trials), self._trials[:0], self._planes[:0]
        return count > 0

    def lifted(self, centre: Floats, radius: float, height: float) -> Floats:
        """Those taken near the centre, raised to at least `height` there. The rest are dropped."""
        near = np.abs(self._trials - centre).max(axis=1, initial=0) <= 3 * radius
        self._trials, self._planes = self._trials[near], self._planes[near]
        planes = self._planes.copy()
        planes[-1:] -= self._margin
        self._margin = 0.0
        return planes + np.maximum(height - planes @ centre, 0)[:, None]
