"""The curves of the four-element Hill muscle of Haeufle, Günther, Bayer and Schmitt (2014).

Each takes the table of constants and a muscle's row in it. Forces are relative to the maximal
force, and fibre lengths and velocities to the optimal length.
"""

from __future__ import annotations

import math

from ...graph.contract import Matrix, compiled
from . import constants as k

_inline = compiled(checked=False, inline=True)


@compiled(checked=False)
def power(x: float, exponent: float) -> float:
    """x ** exponent, without the cost of `pow` for the exponents that the published sets need."""
    if exponent == 2.0:
        return x * x
    if abs(exponent - 1.5) < 1e-12:
        return x * math.sqrt(x)
    if exponent == 0.5:
        return math.sqrt(x)
    return x * x * x if exponent == 3.0 else float(x**exponent)


@_inline
def force_length(c: Matrix, m: int, fibre: float) -> tuple[float, float]:
    """The active force-length curve fi, and its slope."""
    column = k.DESCENDING_WIDTH if fibre >= 1.0 else k.ASCENDING_WIDTH
    per_width, exponent = 1.0 / c[m, column], c[m, column + 1]
    distance = abs(fibre - 1.0) * per_width
    steepness = power(distance, exponent - 1.0)
    value = max(math.exp(-steepness * distance), 1e-12)
    return value, math.copysign(value * exponent * steepness * per_width, 1.0 - fibre)


@_inline
def passive_force(c: Matrix, m: int, fibre: float) -> tuple[float, float]:
    """The force of the parallel elastic element, and its slope."""
    if fibre <= c[m, k.PASSIVE_LENGTH]:
        return 0.0, 0.0
    per_range = 1.0 / (c[m, k.DESCENDING_WIDTH] + 1.0 - c[m, k.PASSIVE_LENGTH])
    stretch = (fibre - c[m, k.PASSIVE_LENGTH]) * per_range
    secant = c[m, k.PASSIVE_FORCE] * power(stretch, c[m, k.PASSIVE_EXPONENT] - 1.0)
    return secant * stretch, secant * c[m, k.PASSIVE_EXPONENT] * per_range


@_inline
def tendon_force(c: Matrix, m: int, length: float, fibre: float) -> tuple[float, float]:
    """The force of the serial elastic element in a unit `length` metres long, and its slope."""
    strain = (length - fibre * c[m, k.OPTIMAL_LENGTH]) / c[m, k.SLACK_LENGTH] - 1.0
    if strain <= 0.0:
        return 0.0, 0.0
    toe, per_linear = c[m, k.TOE_STRAIN], 1.0 / c[m, k.LINEAR_STRAIN]
    slope = c[m, k.TOE_FORCE] * per_linear
    if strain < toe:
        slope *= power(strain / toe, toe * per_linear - 1.0)
        force = slope * strain * c[m, k.LINEAR_STRAIN] / toe
    else:
        force = c[m, k.TOE_FORCE] + slope * (strain - toe)
    return force, slope * c[m, k.OPTIMAL_LENGTH] / c[m, k.SLACK_LENGTH]


@_inline
def tendon_length(c: Matrix, m: int, force: float) -> float:
    """The length in metres at which the tendon carries a force: the inverse of `tendon_force`."""
    share, toe, linear = max(force, 0.0) / c[m, k.TOE_FORCE], c[m, k.TOE_STRAIN], c[m, k.LINEAR_STRAIN]
    strain = toe * share ** (linear / toe) if share < 1.0 else toe + linear * (share - 1.0)
    return float(c[m, k.SLACK_LENGTH] * (1.0 + strain))


@_inline
def activity_of(c: Matrix, m: int, is_hatze: bool, state: float, fibre: float) -> tuple[float, float, float]:
    """The activity, and its slopes in the activation state and in the fibre length."""
    if not is_hatze:
        return max(state, c[m, k.MIN_ACTIVITY]), 1.0, 0.0
    bound = c[m, k.CALCIUM_GAIN] * max(state, 0.0) * max(fibre, 0.0)
    free = 1.0 / (1.0 + bound**3)
    slope = 3.0 * (1.0 - c[m, k.MIN_ACTIVITY]) * (bound * free) ** 2 * c[m, k.CALCIUM_GAIN]
    return (c[m, k.MIN_ACTIVITY] + bound**3) * free, slope * fibre, slope * state


@_inline
def steady_state(c: Matrix, m: int, is_hatze: bool, stimulation: float) -> float:
    """The activation state that a constant stimulation leads to."""
    u, ratio = min(max(stimulation, 0.0), 1.0), c[m, k.DEACTIVATION_RATIO]
    return u if is_hatze else float(c[m, k.MIN_ACTIVITY] + u / (ratio + (1.0 - ratio) * u))


@_inline
def stimulation_for(c: Matrix, m: int, is_hatze: bool, activity: float, fibre: float) -> float:
    """The constant stimulation that gives an activity, as nearly as one from 0 to 1 can."""
    above = min(max(activity - c[m, k.MIN_ACTIVITY], 0.0), 1.0 - c[m, k.MIN_ACTIVITY] - 1e-9)
    if is_hatze:
        bound = (above / (1.0 - above - c[m, k.MIN_ACTIVITY])) ** (1 / 3)
        return float(min(bound / (c[m, k.CALCIUM_GAIN] * max(fibre, 1e-9)), 1.0))
    return float(above * c[m, k.DEACTIVATION_RATIO] / (1.0 - above * (1.0 - c[m, k.DEACTIVATION_RATIO])))


@_inline
def hyperbola(
    c: Matrix, m: int, fibre: float, activity: float, isometric: float, lengthens: bool
) -> tuple[float, float]:
    """Hill's constants A and B for shortening or for lengthening."""
    a = c[m, k.HILL_A] * 0.25 * (1.0 + 3.0 * activity) * (isometric if fibre >= 1.0 else 1.0)
    b = c[m, k.HILL_B] * (3.0 + 4.0 * activity) * (1 / 7)
    if not lengthens:
        return a, b
    active, limit = activity * isometric, c[m, k.ECCENTRIC_FORCE]
    return -limit * active, b * (1.0 - limit) * active / (c[m, k.ECCENTRIC_SLOPE] * (active + a))


@_inline
def contract(
    c: Matrix,
    m: int,
    fibre: float,
    activity: float,
    isometric: float,
    passive: float,
    tendon: float,
    speed: float,
) -> tuple[float, float, float]:
    """The fibre velocity at which fibre and tendon forces balance, when the unit lengthens at `speed`.

    Also the force, and how much the imbalance changes with the fibre velocity.
    """
    most = c[m, k.TENDON_DAMPING] * c[m, k.HILL_A] / c[m, k.HILL_B]
    resting, active = c[m, k.RESTING_DAMPING], activity * isometric
    damping = most * (resting + (1.0 - resting) * (active + passive))
    imbalance = damping * speed + tendon - passive - active
    lengthens = imbalance > 0.0
    a, b = hyperbola(c, m, fibre, activity, isometric, lengthens)
    c2 = most * (resting - (1.0 - resting) * (a - passive))
    c1 = passive - tendon - a - b * damping - c2 * speed
    c0 = b * imbalance
    discriminant, velocity = c1 * c1 - 4.0 * c2 * c0, 0.0
    if discriminant > 0.0:
        root = -math.sqrt(discriminant) if lengthens else math.sqrt(discriminant)
        # Of the two forms of this root, the one without cancellation.
        velocity = 2.0 * c0 / (root - c1) if root * c1 <= 0.0 else -(c1 + root) / (2.0 * c2)
    per_gap = 1.0 / (b - velocity)
    force = (active + a) * b * per_gap - a + passive
    damping = most * (resting + (1.0 - resting) * max(force, 0.0))
    return velocity, force, abs((active + a) * b) * per_gap**2 + damping


@compiled(checked=False)
def balanced_fibre(c: Matrix, m: int, is_hatze: bool, state: float, length: float) -> float:
    """The fibre length at which the muscle is at rest, by bisection. It is 0 if there is none."""
    low, high = 0.0, (length - c[m, k.SLACK_LENGTH]) / c[m, k.OPTIMAL_LENGTH]
    for _ in range(60 if high > 0.0 else 0):
        fibre = 0.5 * (low + high)
        pull = activity_of(c, m, is_hatze, state, fibre)[0] * force_length(c, m, fibre)[0]
        if tendon_force(c, m, length, fibre)[0] > pull + passive_force(c, m, fibre)[0]:
            low = fibre
        else:
            high = fibre
    return low
