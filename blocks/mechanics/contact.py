"""Points that touch planes, and stick, slip and twist on them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    ByName,
    Data,
    Flag,
    Indices,
    Input,
    InputError,
    Matrix,
    Memory,
    Names,
    Output,
    Parameter,
    Signal,
    Structure,
    Vector,
    compiled,
    output,
    update,
)
from ...graph.views import Shape
from .surfaces import CENTRE, DEPTH, FIRST, GRIP, GROUND, HALF_SIZE, HARDNESS, NORMAL, SECOND, read_surfaces
from .vectors import Triple, dot, plus, triple

BEHIND, APART, STUCK, SLIDING = -1.0, 0.0, 1.0, 2.0
MODE, ANCHOR, TWIST, SPINS = 0, 1, 3, 4
"""The columns of `holds`."""
K_NORMAL, D_NORMAL, D_DEPTH, K_SHEAR, D_SHEAR, MU_STICK, MU_SLIP, VISCOUS = range(8)
K_TWIST, D_TWIST, MU_TWIST_STICK, MU_TWIST_SLIP = range(8, 12)
"""The entries of `law`."""
_inline = compiled(checked=False, inline=True)


@_inline
def _row(values: Vector, row: int) -> Triple:
    return values[3 * row], values[3 * row + 1], values[3 * row + 2]


@_inline
def _in_plane(faces: Matrix, p: int, a: Triple) -> Triple:
    """A vector along a plane's two sides and its normal."""
    return dot(a, triple(faces, p, FIRST)), dot(a, triple(faces, p, SECOND)), dot(a, triple(faces, p, NORMAL))


@_inline
def _is_over(faces: Matrix, p: int, at: Triple, radius: float) -> bool:
    return bool(abs(at[0]) <= faces[p, HALF_SIZE] + radius and abs(at[1]) <= faces[p, HALF_SIZE + 1] + radius)


@_inline
def _pressure(law: Vector, hardness: float, depth: float, rise: float) -> float:
    """Eq. B.2. A surface never pulls."""
    return float(hardness * max(law[K_NORMAL] * depth - (law[D_NORMAL] + law[D_DEPTH] * depth) * rise, 0.0))


@_inline
def _shear(law: Vector, holds: Matrix, pair: int, at: Triple, speed: Triple) -> tuple[float, float]:
    """Eq. B.4: the force that would keep the point at its anchor."""
    spring = law[K_SHEAR] if holds[pair, MODE] > APART else 0.0
    return (
        -spring * (at[0] - holds[pair, ANCHOR]) - law[D_SHEAR] * speed[0],
        -spring * (at[1] - holds[pair, ANCHOR + 1]) - law[D_SHEAR] * speed[1],
    )


@_inline
def _add_outer(rows: Matrix, row: int, scale: float, a: Triple) -> None:
    for i in range(3):
        for j in range(3):
            rows[row, 3 * i + j] += scale * a[i] * a[j]


class Contact(Block):
    """Points against planes: f⊥ = κ d + (ρ + ρ' d) d', where d is the depth. f⊥ never pulls.

    A point sticks to its anchor by a spring and damper until that needs more than static_friction
    times f⊥. It then slides against friction times f⊥ and drags the anchor along, and sticks again
    once the spring can hold it. Torsion about the normal works likewise. `adhesion` draws a point
    that touches towards the surface, which adds to f⊥ and so to its grip.

    Wire force, moment, stiffness, damping and spin_damping to a RigidBodyPlant whose force_points
    are this block's points. docs/bodies.md describes the planes and boxes.
    """

    source = "Walter (2022), appendix B; the defaults are Table B.1"
    symbol = "icon:0,.25 1,.25;.1,0 .25,.25;.4,0 .55,.25;.7,0 .85,.25;.5,.25 .3,.6 .35,.9 .65,.9 .7,.6 .5,.25"
    main_ports = ("force",)
    scene_ports = ("normal_force",)

    points = Names(None, help="The rows of `position` that can touch, in the outputs' order. All if unset.")
    radius = ByName(0.0, "m", minimum=0, help="Each point keeps this far from a surface.")
    ground = Flag(True, help="Whether there is an unbounded plane at z = 0.")
    planes = Structure([], help="Tables of name, centre, normal, size, along, depth, grip and hardness.")
    boxes = Structure([], help="Tables of name, centre, size (3 numbers), normal, along, grip and hardness.")
    normal_stiffness = Parameter(1e5, "N/m", positive=True, help="κ⊥.")
    normal_damping = Parameter(1e3, "N*s/m", minimum=0, help="ρ⊥01.")
    depth_damping = Parameter(1e5, "N*s/m^2", minimum=0, help="ρ⊥11: the damping added per depth.")
    shear_stiffness = Parameter(5e4, "N/m", positive=True, help="κ∥: the spring to the anchor.")
    shear_damping = Parameter(50.0, "N*s/m", minimum=0, help="ρ∥: its damper.")
    static_friction = Parameter(0.8, "1", minimum=0, help="μc: the limit of sticking.")
    friction = Parameter(0.7, "1", minimum=0, help="μ: the coefficient in sliding, at most μc.")
    viscous_friction = Parameter(0.0, "N*s/m", minimum=0, help="σ: drag in sliding.")
    torsion_stiffness = Parameter(200.0, "N*m/rad", minimum=0, help="κφ.")
    torsion_damping = Parameter(20.0, "N*m*s/rad", minimum=0, help="ρφ.")
    static_torsion = Parameter(99.0, "m", minimum=0, help="μcφ: the torque per f⊥ that breaks the hold.")
    torsion_friction = Parameter(0.0, "m", minimum=0, help="μφ: the torque per f⊥ in sliding or spinning.")

    position = Input(ANY, "m", help="x, y and z, in a row for each point.")
    velocity = Input(ANY, "m/s")
    angular_velocity = Input(ANY, "rad/s", default=0.0, help="Of each point's segment, for torsion.")
    adhesion = Input(ANY, "N", default=0.0, help="The pull that a point bears: one, or one for each.")
    force = Output(unit="N", help="On each point, in the world's axes.")
    moment = Output(unit="N*m", help="The torsion on each point's segment.")
    stiffness = Output(unit="N/m", help="-∂force/∂position.")
    damping = Output(unit="N*s/m", help="-∂force/∂velocity.")
    spin_damping = Output(unit="N*m*s/rad", help="-∂moment/∂angular_velocity.")
    normal_force = Output(unit="N", help="f⊥ of each point, summed over the surfaces.")
    surface_force = Output("surfaces", "N", help="f⊥ on each surface, summed over the points.")
    depth = Output(unit="m", help="How far each point is inside a surface that it touches.")
    sliding = Output(unit="1", help="1 for a point that slides.")

    holds = Memory(help="For each point and plane: the mode, the anchor, the twist, and whether it spins.")
    law, faces, owners, rows, radii = Data(), Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        self.surfaces = [GROUND] * self.ground
        for key in ("planes", "boxes"):
            self.surfaces += read_surfaces(self, key)
        if not self.surfaces:
            raise InputError("there is nothing to touch: give planes or boxes", key="ground")
        names = list(dict.fromkeys(plane.name for plane in self.surfaces))
        self.axis("surfaces", names)
        self.faces = np.array([plane.row() for plane in self.surfaces])
        self.owners = np.array([names.index(plane.name) for plane in self.surfaces])
        self.law = np.array([
            self.normal_stiffness, self.normal_damping, self.depth_damping, self.shear_stiffness,
            self.shear_damping, self.static_friction, min(self.friction, self.static_friction),
            self.viscous_friction, self.torsion_stiffness, self.torsion_damping, self.static_torsion,
            min(self.torsion_friction, self.static_torsion),
        ])  # fmt: skip

    def setup(self) -> None:
        if self.position.size == 1 and not self.points:
            return  # Inside a loop, the points are not known yet.
        is_table = len(self.position.shape) == 2
        count = len(self.points) if self.points else self.position.shape[0] if is_table else 1
        known = self.position.names() if is_table else None
        names = tuple(self.points) if self.points and isinstance(self.points[0], str) else None
        names, xyz = names if self.points else known, ("x", "y", "z")
        load = Signal((count, 3), None, (names, xyz)) if count > 1 else Signal.vector(xyz)
        each, slopes = Signal((count,), None, (names,)), Signal((count, 3, 3), None, (names, None, None))
        for port, signal in (
            ("force", load), ("moment", load), ("stiffness", slopes), ("damping", slopes),
            ("spin_damping", slopes), ("normal_force", each), ("depth", each), ("sliding", each),
        ):  # fmt: skip
            setattr(self, port, signal.with_unit(getattr(self, port).unit))
        self.holds = Signal((count * len(self.surfaces), 5))

    def check(self) -> None:
        if self.position.shape[-1:] != (3,) or len(self.position.shape) > 2:
            message = f"it has {self.position.describe_shape()} but must have x, y and z for each point"
            raise InputError(message, key="position")
        for port in ("velocity", "angular_velocity"):
            if self.is_wired(port) and self.signal_of(port).size != self.position.size:
                message = f"it has {self.signal_of(port).describe_shape()}, unlike 'position'"
                raise InputError(message, key=port)
        table = self.position if len(self.position.shape) == 2 else Signal((1, 3))
        try:
            self.rows = np.array(table.indices(self.points, 0) if self.points else range(table.shape[0]))
        except InputError as error:
            raise InputError(error.message.replace("channel", "point"), key="points") from None
        if self.adhesion.size not in (1, len(self.rows)):
            message = f"it has {self.adhesion.describe_shape()} but there are {len(self.rows)} points"
            raise InputError(message, key="adhesion")
        self.radii = self.spread("radius", self.normal_force.channels)

    def draws(self) -> bool:
        return any(plane is not GROUND for plane in self.surfaces)

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        for plane in self.surfaces:
            if plane is not GROUND:
                yield Shape("polygon", plane.corners(1.0), colour="obstacle", text=plane.name)

    @output(
        force, moment, stiffness, damping, spin_damping, normal_force, surface_force, depth, sliding,
        checked=False,
    )  # fmt: skip
    def press(
        law: Vector,
        faces: Matrix,
        owners: Indices,
        rows: Indices,
        radii: Vector,
        position: Vector,
        velocity: Vector,
        angular_velocity: Vector,
        adhesion: Vector,
        holds: Matrix,
        force: Vector,
        moment: Vector,
        stiffness: Matrix,
        damping: Matrix,
        spin_damping: Matrix,
        normal_force: Vector,
        surface_force: Vector,
        depth: Vector,
        sliding: Vector,
    ) -> None:
        surface_force[:] = 0.0
        for k in range(rows.size):
            normal_force[k] = depth[k] = sliding[k] = 0.0
            for i in range(3):
                force[3 * k + i] = moment[3 * k + i] = 0.0
            for i in range(9):
                stiffness[k, i] = damping[k, i] = spin_damping[k, i] = 0.0
            for p in range(owners.size):
                pair, normal = k * owners.size + p, triple(faces, p, NORMAL)
                offset = plus(_row(position, rows[k]), -1.0, triple(faces, p, CENTRE))
                sunk, mode = radii[k] - dot(offset, normal), holds[pair, MODE]
                if sunk <= 0.0 or mode == BEHIND or (mode == APART and sunk > faces[p, DEPTH]):
                    continue
                at, speed = _in_plane(faces, p, offset), _in_plane(faces, p, _row(velocity, rows[k]))
                if not _is_over(faces, p, at, radii[k]):
                    continue
                depth[k] = max(depth[k], sunk)
                for i in range(3):
                    force[3 * k + i] -= adhesion[min(k, adhesion.size - 1)] * normal[i]
                pressure = _pressure(law, faces[p, HARDNESS], sunk, speed[2])
                if pressure == 0.0:
                    continue
                x, y = _shear(law, holds, pair, at, speed)
                wanted, grip = math.sqrt(x * x + y * y), faces[p, GRIP] * pressure
                limit = grip * law[MU_SLIP if mode == SLIDING else MU_STICK]
                first, second = triple(faces, p, FIRST), triple(faces, p, SECOND)
                share, drag = limit / wanted if wanted > limit else 1.0, law[VISCOUS] * (mode == SLIDING)
                shear = plus(plus((0.0, 0.0, 0.0), x, first), y, second)
                total = plus(plus((0.0, 0.0, 0.0), pressure, normal), share, shear)
                total = plus(plus(total, -drag * speed[0], first), -drag * speed[1], second)
                spring, damper = share * law[K_SHEAR], share * law[D_SHEAR]
                viscosity = faces[p, HARDNESS] * (law[D_NORMAL] + law[D_DEPTH] * sunk)
                _add_outer(stiffness, k, faces[p, HARDNESS] * law[K_NORMAL] - spring, normal)
                _add_outer(damping, k, viscosity - damper - drag, normal)
                for i in range(3):
                    force[3 * k + i] += total[i]
                    stiffness[k, 4 * i] += spring
                    damping[k, 4 * i] += damper + drag
                if wanted > limit:
                    # At the limit, moving further the same way adds no force.
                    _add_outer(stiffness, k, -spring / wanted**2, shear)
                    _add_outer(damping, k, -damper / wanted**2, shear)
                normal_force[k] += pressure
                surface_force[owners[p]] += pressure
                sliding[k] = max(sliding[k], mode == SLIDING)
                if angular_velocity.size > 1:
                    spin = dot(_row(angular_velocity, rows[k]), normal)
                    torque = -law[K_TWIST] * holds[pair, TWIST] - law[D_TWIST] * spin
                    limit = grip * law[MU_TWIST_SLIP if holds[pair, SPINS] else MU_TWIST_STICK]
                    for i in range(3):
                        moment[3 * k + i] += min(max(torque, -limit), limit) * normal[i]
                    if abs(torque) < limit:
                        _add_outer(spin_damping, k, law[D_TWIST], normal)

    @update(holds, checked=False)
    def stick_or_slip(
        dt: float,
        law: Vector,
        faces: Matrix,
        rows: Indices,
        radii: Vector,
        position: Vector,
        velocity: Vector,
        angular_velocity: Vector,
        holds: Matrix,
    ) -> None:
        for k in range(rows.size):
            for p in range(faces.shape[0]):
                pair, normal = k * faces.shape[0] + p, triple(faces, p, NORMAL)
                offset = plus(_row(position, rows[k]), -1.0, triple(faces, p, CENTRE))
                sunk, mode = radii[k] - dot(offset, normal), holds[pair, MODE]
                if sunk <= 0.0:
                    holds[pair, MODE] = APART
                    holds[pair, TWIST] = holds[pair, SPINS] = 0.0
                    continue
                at, speed = _in_plane(faces, p, offset), _in_plane(faces, p, _row(velocity, rows[k]))
                # Only a point that has come through the face touches it: a wall has two sides.
                if (
                    mode == BEHIND
                    or not _is_over(faces, p, at, radii[k])
                    or (mode == APART and sunk > faces[p, DEPTH])
                ):
                    holds[pair, MODE] = BEHIND
                    continue
                if mode == APART:
                    holds[pair, ANCHOR], holds[pair, ANCHOR + 1] = at[0], at[1]
                grip = faces[p, GRIP] * _pressure(law, faces[p, HARDNESS], sunk, speed[2])
                x, y = _shear(law, holds, pair, at, speed)
                slides = x * x + y * y > (grip * law[MU_SLIP if mode == SLIDING else MU_STICK]) ** 2
                holds[pair, MODE] = SLIDING if slides else STUCK
                if slides:
                    x, y = at[0] - holds[pair, ANCHOR], at[1] - holds[pair, ANCHOR + 1]
                    spring, limit = law[K_SHEAR] * math.sqrt(x * x + y * y), grip * law[MU_SLIP]
                    if spring > limit:
                        holds[pair, ANCHOR] = at[0] - x * limit / spring
                        holds[pair, ANCHOR + 1] = at[1] - y * limit / spring
                if angular_velocity.size > 1:
                    spin = dot(_row(angular_velocity, rows[k]), normal)
                    twist = holds[pair, TWIST] + dt * spin
                    torque = abs(law[K_TWIST] * twist + law[D_TWIST] * spin)
                    spins = (
                        slides or torque > grip * law[MU_TWIST_SLIP if holds[pair, SPINS] else MU_TWIST_STICK]
                    )
                    # Without friction in spinning, nothing would ever let the hold take again.
                    spins = spins and (slides or not holds[pair, SPINS] or law[MU_TWIST_SLIP] > 0.0)
                    if spins:
                        most = grip * law[MU_TWIST_SLIP] / max(law[K_TWIST], 1e-300)
                        twist = min(max(twist, -most), most)
                    holds[pair, TWIST], holds[pair, SPINS] = twist, spins
