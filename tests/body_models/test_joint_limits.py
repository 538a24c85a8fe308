import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import build

import motorloop
from motorloop.cli.main import main
from motorloop.graph import resources
from motorloop.library.joint_limits import evolution, patterns, rprop

QUICK = ["--generations", "2", "--population", "4", "--jobs", "2"]


def through(kind, rotations, output="y", **settings):
    """What a block makes of each of some rotations."""
    values = rotations.as_quat(scalar_first=True)
    frames = {"times": np.arange(len(values)), "values": values, "interpolation": "hold"}
    blocks = {"source": ("Keyframes", frames), "limit": (kind, settings)}
    diagram = build(blocks, [("source.y", "limit.u")], {"y": f"limit.{output}"}, step=1)
    y = motorloop.simulate(diagram, duration=len(values) - 1)["y"].copy()
    return Rotation.from_quat(y, scalar_first=True) if output == "y" else y


def angles_between(a, b):
    return np.arccos(np.clip(np.sum(a * b, axis=-1), -1, 1))


def test_a_cone_moves_the_limb_straight_back_and_keeps_the_twist():
    rotations, limb, centre = Rotation.random(300, rng=0), [0, 0, -1], np.array([0.6, 0, -0.8])
    limited = through("SwingTwistLimit", rotations, radius=0.7, limb=limb, centre=centre)
    before = angles_between(rotations.apply(limb), centre)
    assert angles_between(limited.apply(limb), centre) == pytest.approx(np.minimum(before, 0.7))
    assert (limited * rotations.inv()).magnitude() == pytest.approx(np.maximum(before - 0.7, 0), abs=1e-9)


def test_the_twist_has_its_own_range():
    swing, twists = Rotation.from_rotvec([0, 0.3, 0.4]), np.array([-2, -0.1, 0.4, 2])
    limited = through(
        "SwingTwistLimit", swing * Rotation.from_rotvec(np.outer(twists, [1, 0, 0])), twist=[-0.2, 1]
    )
    assert (swing.inv() * limited).as_rotvec()[:, 0] == pytest.approx([-0.2, -0.1, 0.4, 1])


def test_the_patterns_agree_with_the_exact_block():
    boundary = patterns.irregular(1.0)
    data = patterns.draw_patterns(boundary, 300, True, np.random.default_rng(0))
    swings, corrections = (Rotation.from_quat(part, scalar_first=True) for part in data)
    excess = through("SwingTwistLimit", swings, "excess", radius=boundary.radii)
    assert corrections.magnitude() == pytest.approx(excess, abs=2e-3)
    assert through("SwingTwistLimit", corrections * swings, "excess", radius=boundary.radii).max() < 1e-6
    assert 0.1 < np.mean(excess == 0) < 0.4


def test_ambiguous_patterns_lie_on_both_hemispheres_and_end_on_one_boundary():
    data = patterns.draw_patterns(patterns.cone(1.0), 300, False, np.random.default_rng(0))
    swings, corrections = (Rotation.from_quat(part, scalar_first=True) for part in data)
    assert 0.2 < np.mean(data.swings[:, 0] < 0) < 0.5
    assert (corrections * swings).as_quat(scalar_first=True)[:, 0].min() == pytest.approx(np.cos(0.5))


def test_the_compiled_gradient_is_that_of_finite_differences():
    random = np.random.default_rng(0)
    linked = np.tril(evolution.gene_places(6), -1) & (random.random((14, 14)) < 0.8)
    links = np.pad(linked, ((1, 0), (1, 0)))
    links[5:, 0] = True
    inputs, targets, weights = (random.normal(size=s).astype("f") for s in ((4, 37), (4, 37), links.sum()))

    def error(values):
        matrix = np.zeros(links.shape)
        matrix[links] = values
        return np.sum((evolution.Net(matrix[5:, 1:-4], matrix[5:, 0]).answer(inputs.T) - targets.T) ** 2)

    activity, slope = np.ones((15, 37), "f"), np.zeros_like(weights)
    activity[1:5] = inputs
    found = rprop.gradient(rprop.wiring_of(links), weights, targets, activity, 0 * activity, slope)
    assert found == pytest.approx(error(weights), rel=1e-5)
    numeric = [(error(weights + h) - error(weights - h)) / 4e-5 for h in 1e-5 * np.eye(len(weights))]
    assert slope == pytest.approx(numeric, abs=2e-3)


def test_markers_and_dead_ends_remove_hidden_nodes():
    settings, places = evolution.Settings(hidden=4), evolution.gene_places(4)
    matrix = places.copy()
    matrix[4, 4] = False  # no marker
    matrix[5, :4] = False  # fed only by that node
    matrix[8:, 7] = False  # feeds nothing
    linked, epochs = evolution.express(np.concatenate([np.ones(6, bool), matrix[places]]), settings)
    assert (len(linked), linked.sum(), epochs) == (9, 16 + 4 + 4, 500)


def test_breeding_climbs_a_known_landscape():
    random = np.random.default_rng(0)
    genomes = random.random((20, 60)) < 0.5
    for _ in range(50):
        genomes = evolution.breed(genomes, genomes.sum(axis=1), evolution.Settings(), random)
    assert genomes.mean() > 0.85


@pytest.mark.parametrize(("shape", "published"), [("regular", 3.31e-4), ("irregular", 1.24e-3)])
def test_the_shipped_nets_beat_the_published_error_on_fresh_rotations(shape, published):
    arrays = resources.read("weights", resources.find("weights", f"joint_limit_{shape}"))
    data = patterns.draw_patterns(patterns.Boundary(arrays["radii"]), 3000, True, np.random.default_rng(99))
    net = evolution.Net(arrays["connections"], arrays["bias"])
    assert net.hidden <= 20
    assert patterns.mean_squared_error(data, net.answer(data.swings)) <= published
    assert str(arrays["command"]).startswith("motorloop fit joint-limit")


def test_a_seed_gives_the_same_net_on_any_number_of_threads(tmp_path, qapp, capsys):
    assert main(["fit", "joint-limit", *QUICK, "-o", f"{tmp_path}/a.npz", "--map", f"{tmp_path}/a.png"]) == 0
    assert main(["fit", "joint-limit", *QUICK, "--jobs", "1", "-o", f"{tmp_path}/b.npz"]) == 0
    assert (np.load(tmp_path / "a.npz")["connections"] == np.load(tmp_path / "b.npz")["connections"]).all()
    assert (tmp_path / "a.png").stat().st_size > 20_000
    assert "tip error" in capsys.readouterr().out


def test_a_limit_learned_from_a_recording_keeps_it_and_corrects_the_rest(tmp_path):
    random, limb, file = np.random.default_rng(0), [0, 0, -1], tmp_path / "shoulder.npz"
    recorded = Rotation.from_euler("YXZ", random.uniform([-1.6, -0.2, -1], [0.2, 0.9, 1], (400, 3)))
    rows = np.column_stack([np.arange(400), recorded.as_quat(scalar_first=True)])
    np.savetxt(tmp_path / "arm.csv", rows, delimiter=",", header="time,w,x,y,z", comments="")
    options = ["--rotations", f"{tmp_path}/arm.csv", "--limb", "[0, 0, -1]", "-o", str(file)]
    assert main(["fit", "joint-limit", *QUICK, *options]) == 0
    assert through("SwingTwistLimit", recorded, "excess", boundary=file).max() < 1e-9
    others = Rotation.random(300, rng=1)
    exact = through("SwingTwistLimit", others, boundary=file).apply(limb)
    learned = through("LearnedJointLimit", others, weights=file).apply(limb)
    assert angles_between(exact, others.apply(limb)).mean() > 0.5
    assert angles_between(exact, learned).mean() < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--radius", "60"], "--radius: must be at most"),
        (["--population", "1"], "--population: must be at least 2"),
        (["--rotations", "zero.csv"], "row 2 of the values is a zero quaternion"),
        (["--rotations", "absent.csv"], "no file"),
        (["-o", "nowhere/net.npz"], "its folder does not exist"),
    ],
)
def test_bad_options_are_refused_before_any_work(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "zero.csv").write_text("time,w,x,y,z\n0,1,0,0,0\n1,0,0,0,0\n")
    assert main(["fit", "joint-limit", *options]) == 2
    assert message in capsys.readouterr().err


def test_a_net_of_the_wrong_shape_is_explained(tmp_path):
    arrays = dict(resources.read("weights", resources.find("weights", "joint_limit_regular")))
    np.savez(tmp_path / "cut.npz", **arrays | {"connections": arrays["connections"][:, 1:]})
    with pytest.raises(motorloop.InputError, match=r"cut.npz: 'connections' has the shape"):
        through("LearnedJointLimit", Rotation.random(2, rng=0), weights=tmp_path / "cut.npz")


def test_recorded_rotations_are_read_by_the_names_of_their_columns(tmp_path):
    turns, path = Rotation.random(5, rng=0), tmp_path / "turns.csv"

    def read(header, values, columns=None):
        np.savetxt(
            path, np.column_stack([range(5), values]), delimiter=",", header=f"time,{header}", comments=""
        )
        return patterns.read_rotations(path, columns)

    assert read("qx,qy,qz,qw", turns.as_quat()).approx_equal(turns).all()
    assert read("a,b,c,d", turns.as_quat(scalar_first=True)).approx_equal(turns).all()
    euler = np.column_stack([np.ones(5), turns.as_euler("ZXY", degrees=True)])
    names = [f"Arm.{axis}rotation" for axis in "ZXY"]
    assert (
        read("other," + ",".join(f"{name} (deg)" for name in names), euler, names).approx_equal(turns).all()
    )
    with pytest.raises(motorloop.InputError, match="if they are degrees"):
        read("x,y,z", turns.as_rotvec(degrees=True))
