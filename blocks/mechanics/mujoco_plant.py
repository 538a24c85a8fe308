"""A model that MuJoCo simulates."""

from __future__ import annotations

import copy
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...graph import resources
from ...graph.contract import (
    Block,
    ByName,
    File,
    Flag,
    Input,
    InputError,
    Memory,
    Names,
    Output,
    Parameter,
    Vector,
    output,
    update,
)
from ...graph.errors import unknown
from ...graph.extras import need
from ...graph.language.units import RADIAN, SECOND, times
from ...graph.views import Shape
from .kinematics import chosen
from .mujoco_drawing import draw_geoms, draw_tendons

_FREE, _BALL, _SLIDE, _HINGE = range(4)
_POSITIONS = {_FREE: ("x", "y", "z", "qw", "qx", "qy", "qz"), _BALL: ("qw", "qx", "qy", "qz")}
_RATES = {_FREE: ("x", "y", "z", "rx", "ry", "rz"), _BALL: ("rx", "ry", "rz")}


def _names(model: Any, kind: str, count: int) -> list[str]:
    """The model's names for one kind of element. One that has none is named by its number."""
    return [getattr(model, kind)(k).name or f"{kind}{k}" for k in range(count)]


def _channels(names: Sequence[str], parts: Iterable[Sequence[object]]) -> list[str]:
    """NAME for an element with one value, and NAME_PART for each of several."""
    pairs = zip(names, parts, strict=True)
    return [f"{name}_{part}" if len(own) > 1 else name for name, own in pairs for part in own]


class MuJoCoPlant(Block):
    """An MJCF model, advanced by MuJoCo: x(t + h) = mj_step(x(t), controls, τ - Rᵀ f_muscle).

    It is sampled at the model's timestep h, and holds its outputs in between. No input feeds through:
    sensors and actuator forces belong to the present state under the inputs of the sample before.
    Drive it by its own actuators, or by MuscleTendonUnit blocks along its tendons.
    """

    source = "Todorov, Erez and Tassa (2012), IROS"
    main_ports = ("angles",)
    scene_ports = ("angles", "actuator_activity")

    file = File(kind="mjcf", help="The MJCF file, from the diagram's folder.")
    timestep = Parameter(None, "s", positive=True, help="Replaces the model's timestep.")
    keyframe = Names(None, help="The name or number of the keyframe to start from.")
    initial_angles = ByName(help="The posture at t = 0, where it differs from the model's.")
    initial_velocities = ByName(help="The joints' rates at t = 0.")
    actuators = Flag(True, help="Whether the model's own actuators act, their passive forces included.")
    muscles = Names(None, help="The tendons that the muscle ports stand for. All of them if unset.")
    points = Names([], help="The sites whose positions are wanted.")

    controls = Input("controls", default="_controls", help="MuJoCo's ctrl. The keyframe's if unwired.")
    muscle_forces = Input("muscles", "N", default=0.0, help="The tension in each tendon.")
    torques = Input("joints", default=0.0, help="Applied to the joints; a force for a slide.")
    angles = Output("coordinates", help="MuJoCo's qpos. Ball and free joints have a quaternion.")
    velocities = Output("joints", help="MuJoCo's qvel.")
    muscle_lengths = Output("muscles", "m", help="The length of each tendon.")
    muscle_velocities = Output("muscles", "m/s")
    point_positions = Output(("points", "xyz"), "m")
    actuator_lengths = Output("outputs")
    actuator_velocities = Output("outputs")
    actuator_forces = Output("outputs")
    actuator_activity = Output("activations", help="MuJoCo's act.")
    sensors = Output("readings", help="The model's sensors, end to end.")

    state = Memory("cells", initial="_state", help="MuJoCo's whole integration state.")

    def prepare(self) -> None:
        self._mujoco = mujoco = need("mujoco", "mujoco", "a MuJoCoPlant")
        self.model = model = copy.copy(resources.read("mjcf", self.file))
        if not model.nv:
            raise InputError("the model has no joint", key="file")
        model.opt.timestep = self.timestep or model.opt.timestep
        if not model.opt.timestep > 0:
            raise InputError("the model's timestep must be above 0", key="file")
        if not self.actuators:
            model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_ACTUATION)
        self._name_what_is_left_out()
        self._name_axes()
        self._whole = mujoco.mjtState.mjSTATE_INTEGRATION
        self._workspaces = threading.local()
        self._start()

    def files_read(self) -> Iterable[Path]:
        return resources.read("mjcf_files", self.file)

    def _name_what_is_left_out(self) -> None:
        model, sleep = self.model, int(self._mujoco.mjtEnableBit.mjENBL_SLEEP)
        notes = {
            "sleeping is turned off": model.opt.enableflags & sleep,
            "mocap bodies stay where they start": model.nmocap,
            "flexes, skins and height fields are not drawn": model.nflex + model.nskin + model.nhfield,
        }
        model.opt.enableflags &= ~sleep
        if any(notes.values()):
            warnings.warn(f"{self.file}: {'; '.join(note for note in notes if notes[note])}", stacklevel=1)

    def _name_axes(self) -> None:
        model = self.model
        joints, kinds = _names(model, "joint", model.njnt), model.jnt_type.tolist()
        self._coordinates = _channels(joints, (_POSITIONS.get(kind, "q") for kind in kinds))
        self._joints = _channels(joints, (_RATES.get(kind, "v") for kind in kinds))
        self._tendon_names, sites = _names(model, "tendon", model.ntendon), _names(model, "site", model.nsite)
        muscles, points = (
            chosen(self, "muscles", "tendon", self._tendon_names),
            chosen(self, "points", "site", sites),
        )
        self._tendons = np.array([self._tendon_names.index(name) for name in muscles], int)
        self._sites = np.array([sites.index(name) for name in points], int)
        actuators = _names(model, "actuator", model.nactuator)
        axes = {
            "coordinates": self._coordinates,
            "joints": self._joints,
            "muscles": muscles,
            "points": points,
            "xyz": "xyz",
            "controls": _channels(actuators, map(range, model.actuator_ctrlnum)),
            "outputs": _channels(actuators, map(range, model.actuator_outnum)),
            "activations": _channels(actuators, map(range, model.actuator_actnum)),
            "readings": _channels(_names(model, "sensor", model.nsensor), map(range, model.sensor_dim)),
        }
        for name, channels in axes.items():
            self.axis(name, channels)
        # The entries of the sparse tendon Jacobian that belong to the muscles.
        rows = [model.ten_J_rowadr[k] + np.arange(model.ten_J_rownnz[k]) for k in self._tendons]
        self._entries = np.concatenate([np.zeros(0, int), *rows])
        self._entry_muscles = np.repeat(np.arange(len(rows)), model.ten_J_rownnz[self._tendons])
        self._entry_joints = model.ten_J_colind[self._entries]

    def _start(self) -> None:
        mujoco, model = self._mujoco, self.model
        data = mujoco.MjData(model)
        if self.keyframe:
            keys, (key, *more) = _names(model, "key", model.nkey), self.keyframe
            if more or key not in (*keys, *range(model.nkey)):
                raise InputError(unknown("keyframe", key, keys), key="keyframe")
            mujoco.mj_resetDataKeyframe(model, data, keys.index(key) if key in keys else key)
        data.qpos[:] = self.spread("initial_angles", self._coordinates, data.qpos)
        data.qvel[:] = self.spread("initial_velocities", self._joints, data.qvel)
        self._controls = data.ctrl.copy()
        self._state = np.empty(mujoco.mj_stateSize(model, self._whole))
        mujoco.mj_getState(model, data, self._state, self._whole)
        self.axis("cells", len(self._state))

    def setup(self) -> None:
        unit = RADIAN if np.all(self.model.jnt_type == _HINGE) else None
        self.angles = self.angles.with_unit(unit)
        self.velocities = self.velocities.with_unit(times(unit, SECOND, -1))

    def check(self) -> None:
        if self.is_wired("controls") and not (self.actuators and self.model.nu):
            raise InputError("no actuator acts, so the controls would do nothing", key="controls")
        if self.is_wired("muscle_forces") and not self._tendons.size:
            raise InputError("the model has no tendon to pull on", key="muscle_forces")

    def sampling(self) -> tuple[float, float]:
        return float(self.model.opt.timestep), 0.0

    def caption(self) -> str:
        return f"MuJoCo: {self.file.stem}"

    def _loaded(self, state: Vector) -> Any:
        """This thread's MjData, set to a state. Nothing in it lasts from one call to the next."""
        if not hasattr(self._workspaces, "data"):
            self._workspaces.data = self._mujoco.MjData(self.model)
        self._mujoco.mj_setState(self.model, self._workspaces.data, state, self._whole)
        return self._workspaces.data

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        data = self._loaded(self._state)
        data.qpos[:], data.act[:] = np.ravel(values["angles"]), np.ravel(values["actuator_activity"])
        self._mujoco.mj_fwdKinematics(self.model, data)
        return [*draw_geoms(self.model, data), *draw_tendons(self.model, data, self._tendon_names)]

    @output(
        angles, velocities, muscle_lengths, muscle_velocities, point_positions, actuator_lengths,
        actuator_velocities, actuator_forces, actuator_activity, sensors,
    )  # fmt: skip
    def observe(
        self,
        state: Vector,
        angles: Vector,
        velocities: Vector,
        muscle_lengths: Vector,
        muscle_velocities: Vector,
        point_positions: Vector,
        actuator_lengths: Vector,
        actuator_velocities: Vector,
        actuator_forces: Vector,
        actuator_activity: Vector,
        sensors: Vector,
    ) -> None:
        data = self._loaded(state)
        self._mujoco.mj_forward(self.model, data)
        angles[:], velocities[:], sensors[:] = data.qpos, data.qvel, data.sensordata
        muscle_lengths[:], muscle_velocities[:] = (
            data.ten_length[self._tendons],
            data.ten_velocity[self._tendons],
        )
        point_positions[:] = data.site_xpos[self._sites].ravel()
        actuator_lengths[:], actuator_velocities[:] = data.actuator_length, data.actuator_velocity
        actuator_forces[:], actuator_activity[:] = data.actuator_force, data.act

    @update(state)
    def advance(self, state: Vector, controls: Vector, muscle_forces: Vector, torques: Vector) -> None:
        mujoco, model, data = self._mujoco, self.model, self._loaded(state)
        data.ctrl[:], data.qfrc_applied[:] = controls, torques
        if muscle_forces.any():
            mujoco.mj_fwdKinematics(model, data)
            pulls = data.ten_J[self._entries] * muscle_forces[self._entry_muscles]
            data.qfrc_applied -= np.bincount(self._entry_joints, pulls, model.nv)
        counts = data.warning.number
        counts[:] = 0
        mujoco.mj_step(model, data)
        # MuJoCo answers a diverging state by starting again, and a full arena by dropping contacts.
        if counts[1:].any():
            which = 1 + int(counts[1:].argmax())
            text = mujoco.mju_warningText(which, data.warning.lastinfo[which])
            raise ValueError(f"MuJoCo cannot go on: {text} If it is unstable, set a shorter timestep")
        mujoco.mj_getState(model, data, state, self._whole)
