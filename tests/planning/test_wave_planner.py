"""The planner against brute force, networkx and a dense check of exact distances."""

import itertools
import runpy

import networkx
import numpy as np
import pytest
from support import ROOT, build

import motorloop
from motorloop.blocks.planning import network
from motorloop.blocks.planning.planner import WavePlanner
from motorloop.blocks.planning.safety import free_moves, placed_balls, survey
from motorloop.blocks.planning.search import Failure
from motorloop.blocks.planning.smoothing import leg_lengths
from motorloop.graph.compiler.program import Plan
from motorloop.gui.views.base import Frame, make_plot, requests_of

SCENES = runpy.run_path(str(ROOT / "benchmarks" / "bridge_scenes.py"))
least_distance = SCENES["least_distance"]
BAR = {"start": [-0.08, 0.42, 0], "end": [0.14, 0.42, 0], "radius": 0.035}
PLANAR = {"body": "planar_robot", "obstacles": [BAR], "nodes": 1000, "neighbours": 6, "waypoints": 80}
BEYOND = np.array([-0.42, 0.3, 0])


def from_rest(planner, goal=BEYOND):
    return planner.answer(planner.model.column("initial"), np.array(goal), None, None)


@pytest.mark.parametrize("seed", range(100, 108))
def test_a_bridge_scene_is_solved_with_its_grip_on_its_route_and_without_a_collision(seed):
    scene = SCENES["bridge_scene"](seed)
    planner, reach, transport = SCENES["fetch_and_place"](scene)
    assert (reach.failure, transport.failure) == (Failure.NONE, Failure.NONE)
    assert least_distance(planner, np.vstack([reach.trajectory, transport.trajectory])) > 0
    frames = SCENES["dense_frames"](transport.trajectory)
    hand, wrist = (SCENES["located"](frames, 7, np.array([0, 0, z])) for z in (0.2, 0.0))
    places = np.array(scene.settings["targets"])
    np.testing.assert_allclose(hand[[0, -1]], places[[0, scene.target]], atol=0.005)
    direction = [[0, 0, -1], [1, 0, 0]][scene.grip]
    assert ((hand - wrist) / 0.2 @ direction).min() >= np.cos(np.radians(25))
    x, _, top = scene.settings["obstacles"][1]["start"]
    crossings = hand[1:][np.diff(hand[:, 0] > x)]
    assert set(crossings[:, 2] > top) == {scene.route == 0}
    assert np.all(
        np.abs(transport.trajectory - np.clip(transport.trajectory, *planner.roadmap.space.limits)) < 1e-9
    )


def test_a_move_that_is_called_free_is_free_and_a_clear_one_is_called_so():
    planner = WavePlanner(SCENES["bridge_scene"](100).settings)
    space = planner.roadmap.space
    postures = np.random.default_rng(0).uniform(*space.limits, (60, 7))
    postures = postures[survey(space, postures)[1]][:31]
    moves = np.column_stack([np.arange(30), np.arange(1, 31)])
    distances = np.array([least_distance(planner, postures[move]) for move in moves])
    free = free_moves(space, postures, moves)
    assert (distances < 0).any() and free.any()
    assert (distances[free] > 0).all()
    assert (distances[~free] < 0.025).all()


def test_the_safety_balls_enclose_the_rods():
    balls = placed_balls(WavePlanner(PLANAR).roadmap.space, np.array([np.pi / 2, -np.pi / 2]))
    along = np.linspace(0, 0.3, 500)
    for link, x, y in ((1, 0.014 + 0 * along, along), (2, along, 0.311 + 0 * along)):
        own = balls[balls[:, 4] == link]
        depth = (own[:, 3] - np.hypot(x[:, None] - own[:, 0], y[:, None] - own[:, 1])).max(axis=1)
        assert -1e-12 < depth.min() < 1e-4


def test_a_hair_between_two_nodes_is_not_missed():
    hair = {"start": [0, 0.59, -0.05], "end": [0, 0.59, 0.05], "radius": 1e-4}
    space = WavePlanner({"body": "planar_robot", "obstacles": [hair]}).roadmap.space
    postures = np.array([[0.0, 0.0], [3.0, 0.0], [1.0, 0.0]])
    assert free_moves(space, postures, np.array([[0, 1], [0, 2]])).tolist() == [False, True]


def test_an_arm_with_a_slide_and_a_turned_joint_avoids_itself(tmp_path):
    (tmp_path / "crane.toml").write_text("""
        [bodies.mast]
        rods = [{ end = [0, 0, 0.6], radius = 0.04 }]
        [bodies.boom]
        axes = [
            { direction = [0, 0, 1], slide = true, range = [0.1, 0.5], initial = 0.2 },
            { direction = [0, 0, 1] },
        ]
        rods = [{ end = [0.25, 0, 0], radius = 0.02 }]
        [bodies.jib]
        parent = "boom"
        joint_on_parent = [0.25, 0, 0]
        rotation = [0.1, 0, 0.3]
        axes = [{ direction = [0, 0, 1] }]
        rods = [{ end = [0.3, 0, 0], radius = 0.02 }]
        [points.hand]
        body = "jib"
        at = [0.3, 0, 0]
    """)
    wall = {"start": [0, 0.15, 0.2], "end": [0, 0.7, 0.2], "radius": 0.08}
    planner = WavePlanner({"body": str(tmp_path / "crane.toml"), "obstacles": [wall], "nodes": 1000})
    assert survey(planner.roadmap.space, np.array([[0.5, 0, np.pi - 0.3], [0.5, 0, 1]]))[1].tolist() == [0, 1]
    answer = from_rest(planner, [-0.3, 0.3, 0.2])
    assert not answer.failure
    assert least_distance(planner, answer.trajectory) > 0
    end = SCENES["located"](
        SCENES["dense_frames"](answer.trajectory, str(planner.body)), 3, np.array([0.3, 0, 0])
    )
    np.testing.assert_allclose(end[-1], [-0.3, 0.3, 0.2], atol=0.005)


def test_linking_and_pruning_agree_with_brute_force():
    nodes = np.random.default_rng(1).random((80, 3))
    square = ((nodes[:, None] - nodes) ** 2).sum(axis=2)
    graph = networkx.Graph((i, j) for i in range(80) for j in square[i].argsort()[1:5])
    links = network.symmetric_links(network.nearest(network.tree_of(nodes), nodes, 5))
    assert {*map(frozenset, links.tolist())} == {*map(frozenset, graph.edges)}
    kept = {
        frozenset((i, j))
        for i, j in graph.edges
        if all(square[i, j] <= square[j, k] + square[k, i] for k in networkx.common_neighbors(graph, i, j))
    }
    assert len(kept) < len(links)
    assert {*map(frozenset, network.prune_triangles(nodes, links).tolist())} == kept


def test_the_wave_takes_the_fewest_links_and_of_those_the_more_active():
    nodes = np.random.default_rng(2).random((300, 2))
    links = network.symmetric_links(network.nearest(network.tree_of(nodes), nodes, 5))
    graph = networkx.Graph(links.tolist())
    steps = networkx.multi_source_dijkstra_path_length(graph, {0, 1})
    for start in range(2, 60):
        path = network.expand_wave(nodes, links, [0, 1], start)
        assert (len(path) - 1 if path else None) == steps.get(start)
        assert all(graph.has_edge(*pair) for pair in itertools.pairwise(path or []))
    diamond = np.array([[0, 0], [1, 3], [1, -0.1], [2, 0]])
    assert network.expand_wave(diamond, np.array([[0, 1], [0, 2], [1, 3], [2, 3]]), [3], 0) == [0, 2, 3]


def test_inhibited_nodes_are_shifted_to_the_border_and_clusters_are_joined():
    roadmap = WavePlanner(PLANAR | {"neighbours": 3}).roadmap()
    assert len(roadmap.inhibited) > 80
    assert len(roadmap.postures) > 980
    assert survey(roadmap.space, roadmap.postures)[1].all()
    joined = roadmap.network()
    plain = network.symmetric_links(network.nearest(joined.tree, joined.nodes, 4))
    counts = [networkx.number_connected_components(networkx.Graph(x.tolist())) for x in (plain, joined.links)]
    assert counts[1] < counts[0] / 2


def test_refinement_and_the_band_each_shorten_the_path():
    planner = WavePlanner(PLANAR)
    answer = from_rest(planner)
    band, template, refined = (leg_lengths(path).sum() for path in answer[:3])
    assert band < refined < template
    assert min(least_distance(planner, path) for path in answer[:3]) > 0
    assert least_distance(planner, answer.trajectory) > least_distance(
        planner, from_rest(WavePlanner(PLANAR | {"clearance": 0, "sweeps": 100})).trajectory
    )


@pytest.mark.parametrize(
    ("settings", "goal", "failure"),
    [
        ({}, [0, 0.42, 0], Failure.GOAL_FORBIDDEN),
        ({}, [2, 0, 0], Failure.GOAL_FORBIDDEN),
        ({"obstacles": [{"start": [0.2, 0.03, 0], "radius": 0.05}]}, BEYOND, Failure.START_FORBIDDEN),
        ({"obstacles": [{"start": [0, 0.2, 0], "radius": 0.05}]}, BEYOND, Failure.NO_CONNECTION),
        ({"obstacles": [{"start": [0, 0, 0], "radius": 5}]}, BEYOND, Failure.START_FORBIDDEN),
        ({"waypoints": 2}, BEYOND, Failure.TOO_FEW_WAYPOINTS),
    ],
)
def test_a_failure_is_reported_and_the_arm_stays_still(settings, goal, failure):
    changes = {f"planner.{key}": value for key, value in settings.items()}
    changes["target.position"] = list(map(float, goal))
    result = motorloop.simulate("roadmap", changes, duration=1, watch=["planner.failure"])
    assert result["planner.failure"][-1] == failure
    assert not result["success"].any()
    assert not np.ptp(result["angles"], axis=0).any()


def test_the_arm_keeps_to_free_postures_when_it_plans_again_on_the_way():
    simulation = motorloop.Simulation("roadmap", {"go.period": 1.5}, duration=5)
    simulation.run(1)
    twin = simulation.copy()
    simulation.set_parameters({"target.position": [0.3, -0.2, 0]})
    simulation.run(2)
    simulation.set_parameters({"go.amplitude": 0})
    result = simulation.run()
    assert np.abs(np.diff(result["angles"], axis=0)).max() < 0.06
    assert least_distance(simulation.program.plan.flat.blocks["planner"], result["angles"]) > 0
    np.testing.assert_allclose(result["hand"][-1, 0], [0.3, -0.2, 0], atol=0.005)
    np.testing.assert_array_equal(
        twin.run().rows, motorloop.simulate("roadmap", {"go.period": 1.5}, duration=5).rows
    )


def test_the_follower_covers_its_path_with_minimum_jerk():
    blocks = {
        "path": ("Constant", {"value": [[0, 0], [3, 0], [3, 0], [3, 1]]}),
        "go": ("Step", {"time": 0.2}),
        "follower": ("PathFollower", {"duration": 0.5}),
    }
    wires = [("path.y", "follower.trajectory"), ("go.y", "follower.start")]
    result = motorloop.simulate(build(blocks, wires, {"y": "follower.posture"}))
    s = np.clip((result.time - 0.2) / 0.5, 0, 1)
    covered = 4 * (10 * s**3 - 15 * s**4 + 6 * s**5)
    np.testing.assert_allclose(result["y"].T, [covered.clip(0, 3), (covered - 3).clip(0)], atol=0.016)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"point": "hnad"}, "planner.point.*'hand'"),
        ({"obstacles": [BAR, {"start": [0, 0, 0], "radius": -1}]}, "obstacle 2, 'radius': must be above 0"),
        ({"obstacles": [{"start": [0, 0], "radius": 1}]}, "obstacle 1.*3 numbers"),
        ({"obstacles": [3]}, "obstacle 1: expected a table"),
        ({"grips": {"PG": {"direction": [0, 0, 0]}}}, "grip 'PG', 'direction': .*not all zero"),
        ({"routes": {"AT": {"avoid": [[[1, 1, 1], [0, 0, 0]]]}}}, "route 'AT', 'avoid': .*least corner"),
        ({"targets": [1, 2, 3]}, "list of points"),
    ],
)
def test_bad_settings_are_refused_with_their_place(settings, message):
    diagram = motorloop.load("roadmap")
    diagram.blocks["planner"].update(settings)
    with pytest.raises(motorloop.InputError, match=message):
        motorloop.Simulation(diagram)


def test_the_posture_space_is_plotted(qapp):
    request = requests_of(Plan(motorloop.load("roadmap")))["planner/1"]
    result = motorloop.simulate("roadmap", watch=request.ports, duration=1)
    plot = make_plot(request)
    plot.show_frame(Frame(result, 100, 1.0))
    shown = [np.column_stack(item.getData()) for item in plot.items if hasattr(item, "getData")]
    for wanted in (request.options["roadmap"]().network().nodes, result["planner.paths"][100, 0]):
        assert any(x.shape == wanted.shape and np.allclose(x, np.degrees(wanted)) for x in shown)
