"""Large, stiff and nearly cancelling models, against mpmath and the definition."""

import os
import warnings

import control
import mpmath as mp
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose
from pytest import approx

import digiloop as dl

SEEDS = range(150 if os.environ.get("DIGILOOP_FULL") == "1" else 12)


def hard_model(rng, unstable=False):
    """Time constants up to a million apart, and perhaps a zero that nearly cancels a pole."""
    poles = list(-(10 ** rng.uniform(-3, 3, rng.integers(1, 5))))
    if rng.random() < 0.5:
        pole = 10 ** rng.uniform(-2, 2) * np.exp(1j * rng.uniform(1.6, 3))
        poles += [pole, pole.conjugate()]
    zeros = [
        poles[0] * (1 + 10 ** rng.uniform(-7, -3)),
        rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 3),
    ][: rng.integers(min(len(poles), 3))]
    k = (np.prod(np.abs(poles)) / np.prod(np.abs(zeros))).real
    return zeros, poles + [1e-3] * unstable, k * 1e-3**unstable


def exact_step(zeros, poles, k, times):
    with mp.workdps(60):
        nodes = [mp.mpc(0), *map(mp.mpc, poles)]
        residues = [
            k * mp.fprod(p - z for z in zeros) / mp.fprod(p - o for o in nodes if o is not p)
            for p in nodes
        ]
        return [float(mp.fdot(residues, [mp.exp(p * t) for p in nodes]).real) for t in times]


def bare(m):
    return dl.ss(m.A, m.B, m.C, m.D, m.dt, delay=m.delay)


@pytest.mark.filterwarnings("ignore::digiloop.HiddenOscillationWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_to_a_step_response(seed):
    rng = np.random.default_rng(seed)
    zeros, poles, k = hard_model(rng, unstable=seed % 4 == 0)
    g, dt = dl.zpk(zeros, poles, k), 10 ** rng.uniform(-2, 2)
    t = dt * np.arange(30)
    expected, m = exact_step(zeros, poles, k, t), bare(g.to_ss())
    for found in (
        g.step(t),
        m.to_tf().step(t),
        g.sample(dt).step(30),
        bare(g.sample(dt).to_ss()).step(30),
        m.sample(dt).step(30),
        dl.open_loop(g, t_end=t[-1], dt=dt).yk,
    ):
        assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())
    assert m.gain() == approx(g.gain(), rel=1e-7) and m.is_stable() == (seed % 4 > 0)


@pytest.mark.filterwarnings("ignore::digiloop.HiddenOscillationWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_joining_two_models(seed):
    rng = np.random.default_rng(seed)
    a, b = (dl.zpk(*hard_model(rng)) for _ in range(2))
    x = (0.1 + 1j) * np.geomspace(1e-4, 1, 9)
    if seed % 2:
        a, b, x = a.sample(0.1), b.sample(0.1), np.exp(x)
    p, q = a(x), b(x)
    for one, other in ((a, b), (bare(a.to_ss()), bare(b.to_ss()))):
        for model, expected in (
            (one * other, p * q),
            (one + other, p + q),
            (one - 2 * other, p - 2 * q),
            (dl.feedback(one, other), p / (1 + p * q)),
        ):
            for form in (model, model.to_tf(), bare(model.to_ss())):
                assert_allclose(form(x), expected, rtol=1e-6, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize(("outputs", "inputs"), [(1, 1), (4, 4), (3, 2)])
def test_forty_states(outputs, inputs):
    rng = np.random.default_rng(outputs)
    A = rng.normal(size=(40, 40)) / 6 - 1.5 * np.eye(40)
    B, C = rng.normal(size=(40, inputs)), rng.normal(size=(outputs, 40))
    m, theirs = dl.ss(A, B, C), control.ss(A, B, C, 0)
    assert_allclose(m(1j), theirs(1j))
    assert_allclose(m.to_tf()(1j), theirs(1j))
    assert_allclose(m.sample(0.1).to_tf()(1j), theirs.sample(0.1)(1j), rtol=1e-7)
    assert_allclose(bare(m.to_tf().to_ss())(1j), theirs(1j), rtol=1e-6)
    assert len(m.zeros()) == (40 - inputs) * (inputs == outputs)
    for zero in m.zeros():
        pencil = np.block([[A - zero * np.eye(40), B], [C, m.D]])
        assert np.linalg.cond(pencil) > 1e12


@pytest.mark.parametrize("direct", [1e-6, 1e-9, 1e-12])
def test_a_far_zero_costs_the_others_no_digits(direct):
    rng = np.random.default_rng(0)
    A, B, C = (rng.normal(size=shape) for shape in ((4, 4), (4, 1), (1, 4)))
    with mp.workdps(50):
        exact = mp.eig(mp.matrix(A) - mp.matrix(B) * mp.matrix(C) / direct, right=False)
    found = dl.ss(A, B, C, direct).zeros()
    assert_allclose(np.sort(abs(found)), sorted(float(abs(z)) for z in exact), rtol=1e-9)


def test_the_callers_arrays_stay_as_they_were():
    A, B, C, D = -np.eye(2), np.ones((2, 1)), np.ones((1, 2)), np.zeros((1, 1))
    m = dl.StateSpace(A, B, C, D)
    A[0, 0] = B[0, 0] = C[0, 0] = D[0, 0] = 5
    assert m.gain() == 2


def test_an_unnamed_dead_time_keeps_its_meaning_and_warns():
    with pytest.warns(UserWarning, match="delay=2, or dt=2"):
        assert dl.tf([1], [1, 1], 2) == dl.tf([1], [1, 1], delay=2)
    with pytest.warns(UserWarning, match="keyword is clearer"):
        assert dl.zpk([], [-1], 1, 2).delay == 2
    with warnings.catch_warnings(action="error"):
        assert dl.tf([1], [1, 1], 0).dt is None and dl.tf([1], [1, 1], 2, 1).dt == 1


def test_an_export_that_loses_the_model_names_the_way_round():
    g = dl.time_constant_form(1, [10] * 8).sample(0.1)
    for convert in (dl.to_control, dl.to_scipy):
        with pytest.warns(UserWarning, match=r"model\.to_ss\(\)"):
            convert(g)
    with pytest.warns(UserWarning, match="lost the model"):
        form = dl.canonical(g, "controllable")
    with pytest.warns(UserWarning, match="canonical form"):
        dl.to_control(form)
    with warnings.catch_warnings(action="error"):
        assert dl.to_control(g.to_ss()).dcgain() == approx(1)
        assert dl.to_control(dl.time_constant_form(1, [10] * 3).sample(1)).dcgain() == approx(1)


@pytest.mark.parametrize("seed", SEEDS)
def test_sampled_zeros_that_crowd_among_the_poles(seed):
    rng = np.random.default_rng(seed)
    n, dt, fraction = rng.integers(6, 13), 10 ** rng.uniform(-1, 0), seed % 2 * rng.random()
    poles = list(-np.geomspace(0.2, 5, n) * rng.uniform(0.9, 1.1, n))
    zeros = list(-np.geomspace(0.5, 4, n - 2) * rng.uniform(0.9, 1.1, n - 2))
    if seed % 3 == 0:
        poles[:2], zeros[:2] = [-0.2 + 0.5j, -0.2 - 0.5j], [-0.3 + 0.4j, -0.3 - 0.4j]
    found = dl.zpk(zeros, poles, 1, delay=fraction * dt).sample(dt).zeros()
    assert len(set(found)) == n - (not fraction)
    with mp.workdps(60):
        nodes, late = [mp.mpc(0), *map(mp.mpc, poles)], (1 - fraction) % 1 * dt
        residues = [
            mp.fprod(p - z for z in zeros) / mp.fprod(p - o for o in nodes if o is not p)
            for p in nodes
        ]
        modes = [
            (r * mp.exp(p * late), mp.exp(p * dt)) for r, p in zip(residues, nodes, strict=True)
        ]
        for zero in map(mp.mpc, found):
            value, slope = (mp.fsum(r / (zero - p) ** k for r, p in modes) for k in (1, 2))
            assert abs(value / slope) < 1e-7 * max(abs(zero), 1)  # Newton's step to the true zero


@pytest.mark.parametrize("dt", [None, 0.5])
@pytest.mark.parametrize("n", [4, 12, 30])
def test_the_poles_of_a_loop_of_high_order(n, dt):
    poles = [*-np.geomspace(0.2, 5, n - 2), -0.3 + 2j, -0.3 - 2j]
    zeros = -np.geomspace(0.5, 4, n - 2)
    if dt:
        poles, zeros = np.exp(np.multiply(poles, dt)), np.exp(zeros * dt)
    found = dl.feedback(dl.zpk(zeros, poles, 0.3, dt=dt)).poles()

    def characteristic(x):
        return mp.fprod(x - p for p in poles) + 0.3 * mp.fprod(x - z for z in zeros)

    with mp.workdps(60):
        for pole in map(mp.mpc, found):
            step = characteristic(pole) / mp.diff(characteristic, pole)
            assert abs(step) < 1e-13 * abs(pole)
    assert len(set(found.round(6))) == n


def test_a_loop_of_distinct_poles_can_close_on_a_repeated_one_or_an_integrator():
    plant = np.poly([-1, -2, -4])
    repeated = dl.feedback(dl.tf(np.poly([-3, -3, -3]) - plant, plant)).poles()
    assert len(set(repeated)) == 1
    assert_allclose(repeated, [-3, -3, -3])
    assert dl.feedback(dl.tf([-8], plant)).poles()[-1] == 0


@pytest.mark.parametrize("integrators", [2, 3, 5])
@pytest.mark.parametrize("lags", [[0.99], [0.98, 0.9], [0.97, 0.8, 0.5]])
def test_integrators_among_crowded_poles_of_a_companion_matrix(integrators, lags):
    A = scipy.linalg.companion(np.poly([1] * integrators + lags[integrators > 3 :]))
    poles = dl.ss(A, np.eye(len(A), 1), np.eye(1, len(A)), dt=1).poles()
    assert poles.tolist().count(1) == integrators


@pytest.mark.parametrize("seed", range(20))
def test_zeros_planted_in_a_square_model_in_any_units(seed):
    rng = np.random.default_rng(seed)
    m, zeros = rng.integers(2, 5), np.sort([0, *rng.uniform(-3, 3, rng.integers(0, 9))])
    n = m + len(zeros)
    # With the first m states as outputs, and driven by the inputs, the others are what is left.
    A = rng.normal(size=(n, n))
    A[m:, m:] = np.diag(zeros)
    T = np.linalg.qr(rng.normal(size=(n, n)))[0] * 10 ** rng.uniform(-3, 3, (n, 1))
    B = T[:, :m] @ rng.normal(size=(m, m)) * 10 ** rng.uniform(-4, 4, m)
    found = dl.ss(T @ A @ np.linalg.inv(T), B, np.linalg.inv(T)[:m]).zeros()
    assert_allclose(found, zeros, rtol=1e-7)  # so the zero at the origin is exact
