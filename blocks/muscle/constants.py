"""The constants of the Hill muscle: their published sets, and the settings that change them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph import resources
from ...graph.contract import Block, ByName, Choice, Data, File, InputError, Names, Signal, Vector
from ..mechanics.kinematics import chosen


def _constant(unit: str, help: str, **checks: Any) -> Any:
    return ByName(None, unit, help=help, **(checks or {"positive": True}))


class MuscleNames(Block, abstract=True):
    """A block with a channel for each muscle of a body file, or for muscles given in place."""

    body = File(None, "body", help="The body file that names the muscles and gives their constants.")
    muscles = Names(None, help="The muscles to use. All of the body's if unset.")

    def prepare(self) -> None:
        self.model = resources.read("body", self.body) if self.body else None
        if self.model:
            self.muscle_names = chosen(self, "muscles", "muscle", list(self.model.muscles))
            if not self.muscle_names:
                raise InputError("this body has no muscles", key="body")
        else:
            self.muscle_names = [str(name) for name in self.muscles or ()]
        lists = [getattr(self, name) for name, field in self.settings.items() if isinstance(field, ByName)]
        count = max((value.size for value in lists if isinstance(value, np.ndarray)), default=1)
        if self.muscle_names or count > 1:
            self.axis("muscles", self.muscle_names or count)

    def setup(self) -> None:
        """Muscles that nothing has named or counted are as many as the inputs' channels."""
        self.muscle_names = [name or "0" for name in self.bound_axes.get("muscles", Signal()).channels]

    def per_muscle(self, setting: str, fallback: float) -> Vector:
        """A setting for each muscle: as given, else as in the body file, else `fallback`."""
        own: list[dict[str, float]] = [
            self.model.muscles[name].constants if self.model else {} for name in self.muscle_names
        ]
        return self.spread(setting, self.muscle_names, [known.get(setting, fallback) for known in own])


class HillConstants(MuscleNames, abstract=True):
    """A block that needs the constants of the muscles. Unset ones come from the body or the set."""

    set = Choice(None, ("stuttgart", "haeufle2014", "piglet"), help="The constants to start from.")
    activation = Choice(None, ("hatze", "zajac"), help="The activation dynamics. The set's if unset.")

    max_force = _constant("N", "F: the maximal isometric force.")
    optimal_length = _constant("m", "lo: the fibre length at which it is reached.")
    tendon_slack_length = _constant("m", "l_SEE0: the tendon's length at rest.")
    descending_width = _constant("1", "W_des: the width of the force-length curve above lo.")
    descending_exponent = _constant("1", "ν_des: its exponent.", minimum=1)
    ascending_width = _constant("1", "W_asc: the width below lo.")
    ascending_exponent = _constant("1", "ν_asc: its exponent.", minimum=1)
    hill_a = _constant("1", "A0: Hill's force constant, relative to F.")
    hill_b = _constant("1/s", "B0: Hill's velocity constant, relative to lo.")
    eccentric_slope = _constant("1", "Se: the ratio of the force-velocity slopes at rest.")
    eccentric_force = _constant("1", "Fe: the limit of the force in fast stretch.", minimum=1.001)
    passive_length = _constant("1", "L0: where the parallel element goes taut, relative to lo.")
    passive_exponent = _constant("1", "ν_PEE: its exponent.", minimum=1)
    passive_force = _constant("1", "F_PEE: its force at (1 + W_des) lo, relative to F.", minimum=0)
    toe_strain = _constant("1", "U_nll: the strain at which the tendon becomes linear.")
    linear_strain = _constant("1", "U_l: the further strain that adds the toe force again.")
    toe_force = _constant("1", "ΔF: the tendon's force at the end of the toe, relative to F.")
    tendon_damping = _constant("1", "D: the damping of the tendon.")
    resting_damping = _constant(
        "1", "R: the share of it that remains without force.", positive=True, maximum=1
    )
    activation_time = _constant("s", "The time constant of activation: 1/11.3 s (Hatze), 25 ms (Zajac).")
    min_activity = _constant("1", "a0: the activity without stimulation.", positive=True, maximum=0.5)
    calcium_gain = _constant("1", "ϖ: Hatze's sensitivity to calcium at lo.")
    deactivation_ratio = _constant("1", "b: the ratio of Zajac's time constants.", positive=True, maximum=1)

    constants = Data(help="A row for each muscle, with the columns of NAMES.")
    is_hatze = Data()

    def check(self) -> None:
        name = self.set or (self.model and self.model.muscle_set) or "stuttgart"
        self.is_hatze = (self.activation or ("zajac" if name == "piglet" else "hatze")) == "hatze"
        defaults = SETS[name] + (_HATZE if self.is_hatze else _ZAJAC)
        columns = [self.per_muscle(*pair) for pair in zip(NAMES, defaults, strict=True)]
        self.constants = np.column_stack(columns)
        if np.any(self.constants[:, PASSIVE_LENGTH] >= 1 + self.constants[:, DESCENDING_WIDTH]):
            raise InputError("must be below 1 + descending_width", key="passive_length")


NAMES = tuple(name for name, field in HillConstants.fields.items() if isinstance(field, ByName))
(
    MAX_FORCE, OPTIMAL_LENGTH, SLACK_LENGTH, DESCENDING_WIDTH, DESCENDING_EXPONENT, ASCENDING_WIDTH,
    ASCENDING_EXPONENT, HILL_A, HILL_B, ECCENTRIC_SLOPE, ECCENTRIC_FORCE, PASSIVE_LENGTH,
    PASSIVE_EXPONENT, PASSIVE_FORCE, TOE_STRAIN, LINEAR_STRAIN, TOE_FORCE, TENDON_DAMPING,
    RESTING_DAMPING, ACTIVATION_TIME, MIN_ACTIVITY, CALCIUM_GAIN, DEACTIVATION_RATIO,
) = range(len(NAMES))  # fmt: skip

# In the order of NAMES. "stuttgart" is the standard set of Walter (2022), with the size of the
# 2014 example; "haeufle2014" is that paper's example; "piglet" is the calf of Günther et al. (2007).
SETS: dict[str, tuple[float, ...]] = {
    "stuttgart": (1420, 0.092, 0.172, 0.45, 1.5, 0.45, 3, 0.2, 2.0, 2, 1.5,
                  0.95, 2.5, 2, 0.0425, 0.017, 0.4, 0.3, 0.01),
    "haeufle2014": (1420, 0.092, 0.172, 0.35, 1.5, 0.35, 3, 0.25, 2.25, 2, 1.5,
                    0.9, 2.5, 2, 0.0425, 0.017, 0.4, 0.3, 0.01),
    "piglet": (30, 0.015, 0.045, 0.14, 3, 0.57, 4, 0.1, 1.0, 2, 1.8,
               0.9, 2.5, 1, 0.1825, 0.073, 2, 0.3, 0.01),
}  # fmt: skip
_HATZE = (1 / 11.3, 0.005, 7.22, 0.5)
_ZAJAC = (0.025, 1e-4, 7.22, 0.5)
