import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import RigidTransform, Rotation
from support import build, respond

import motorloop


def vectors(size, bound):
    return st.lists(st.floats(-bound, bound), min_size=size, max_size=size).map(np.array)


rotations = (
    vectors(4, 1).filter(lambda q: q @ q > 0.01).map(lambda q: Rotation.from_quat(q, scalar_first=True))
)
transforms = st.builds(RigidTransform.from_components, vectors(3, 10), rotations)
examples = settings(max_examples=25, deadline=None, derandomize=True)


def numbers(value):
    if isinstance(value, Rotation):
        return value.as_quat(scalar_first=True)
    return value.as_dual_quat(scalar_first=True) if isinstance(value, RigidTransform) else value


def answer(kind, settings=None, output="y", **inputs):
    return respond(kind, settings or {}, {k: numbers(v) for k, v in inputs.items()}, output, duration=0)[1][0]


def assert_same(found, expected, tolerance=1e-10):
    """Equal up to the sign, which does not change a rotation."""
    assert min(np.abs(found - sign * numbers(expected)).max() for sign in (1, -1)) < tolerance


@examples
@given(rotations, rotations, transforms, transforms)
def test_products_and_inverses_agree_with_scipy(p, q, a, b):
    assert_same(answer("QuaternionProduct", u1=p, u2=q), p * q)
    assert_same(answer("QuaternionInverse", u=a), a.inv())
    mixed = answer("QuaternionProduct", {"operations": "*/*"}, u1=a, u2=b, u3=q)
    assert_same(mixed, a * b.inv() * RigidTransform.from_rotation(q))


@examples
@given(transforms, vectors(3, 10))
def test_conversions_agree_with_scipy(a, point):
    q, t = a.rotation, a.translation
    assert_same(answer("ToDualQuaternion", rotation=q, translation=t), a)
    assert answer("FromDualQuaternion", output="translation", u=a) == pytest.approx(t, abs=1e-10)
    assert answer("TransformPoint", q=a, u=point) == pytest.approx(a.apply(point), abs=1e-10)
    assert answer("QuaternionToMatrix", u=3 * numbers(q)) == pytest.approx(q.as_matrix(), abs=1e-12)
    assert_same(answer("MatrixToQuaternion", u=q.as_matrix()), q)
    assert_same(answer("RotationVectorToQuaternion", u=point), Rotation.from_rotvec(point))
    vector = answer("QuaternionToRotationVector", u=q)
    assert_same(numbers(Rotation.from_rotvec(vector.copy())), q)
    assert np.linalg.norm(vector) == pytest.approx(q.magnitude())


@examples
@given(transforms, vectors(3, 1.7), st.floats(-2, 2), st.sampled_from([1, -1]))
def test_an_even_blend_is_half_way_along_the_screw_whatever_the_signs(a, turn, slide, sign):
    screw = np.concatenate([turn, slide * turn])
    end, middle = (a * RigidTransform.from_exp_coords(share * screw) for share in (1, 0.5))
    assert_same(answer("QuaternionBlend", u1=a, u2=sign * numbers(end)), middle, 1e-8)


@examples
@given(vectors(3, 1.3))
def test_hinges_in_series_are_euler_angles(angles):
    q, hinges = Rotation.from_euler("YXZ", angles), {"axes": np.eye(3)[[1, 0, 2]]}
    assert_same(answer("AnglesToQuaternion", hinges, u=angles), q)
    assert answer("JointConstraint", hinges, "angles", u=q) == pytest.approx(angles, abs=1e-8)


@examples
@given(rotations)
def test_a_hinge_takes_the_nearest_rotation_in_its_range(q):
    axis = np.array([0, 0.6, 0.8])
    y = answer("JointConstraint", {"axes": axis, "range": [-0.5, 2]}, u=q)
    allowed = Rotation.from_rotvec(np.outer(np.linspace(-0.5, 2, 2501), axis))
    distance = (Rotation.from_quat(y.copy(), scalar_first=True) * q.inv()).magnitude()
    assert distance == pytest.approx((allowed * q.inv()).magnitude().min(), abs=1e-3)


def test_the_inverse_holds_for_any_norm():
    a = [1, 2, -3, 0.5, 4, 0, 1, -2]
    assert answer("QuaternionProduct", {"operations": "*/"}, u1=a, u2=a) == pytest.approx(np.eye(8)[0])
    unit = answer("QuaternionNormalise", u=a)
    assert (unit[:4] @ unit[:4], unit[:4] @ unit[4:]) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    "kind", ["QuaternionInverse", "QuaternionNormalise", "QuaternionToMatrix", "SwingTwistLimit"]
)
def test_a_zero_quaternion_is_explained(kind):
    with pytest.raises(motorloop.MotorloopError, match=r"block.*the quaternion is zero"):
        answer(kind, u=[0, 0, 0, 0])


def test_a_wire_of_the_wrong_type_is_refused():
    with pytest.raises(motorloop.InputError, match="3 channels but a quaternion has 4"):
        answer("QuaternionInverse", u=[1, 0, 0])
    diagram = build({"a": "ToDualQuaternion", "b": "QuaternionToMatrix"}, [("a.y", "b.u")])
    with pytest.raises(motorloop.InputError, match="it is a dual quaternion but must be a quaternion"):
        motorloop.simulate(diagram)
    with pytest.raises(motorloop.MotorloopError, match="not a rotation"):
        answer("MatrixToQuaternion", u=np.diag([1, 1, -1]))
