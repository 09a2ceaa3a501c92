"""Loops with long and unequal dead times, against a plain difference equation.

The reference is written here from the closed form of a sampled lag, and shares no library code.
"""

import math
import os
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import digiloop as dl

pytestmark = pytest.mark.filterwarnings("error")

FULL = os.environ.get("DIGILOOP_FULL") == "1"


def lag(gain, tau, delay=0):
    return dl.tf([gain], [tau, 1], delay=delay)


def plain_loop(a, b, late, kc, ki, samples, decoupler=None):
    """Steps in each setpoint: x_ij <- a x_ij + b u_j[k - late], y_i = sum x_ij, and PI control."""
    a, b, late = (np.atleast_2d(table) for table in (a, b, late))
    m = len(a)
    mix = np.eye(m) if decoupler is None else decoupler
    x, total = np.zeros((m, m, m)), np.zeros((m, m))
    u, y = np.zeros((samples + late.max() + 1, m, m)), np.zeros((samples, m, m))
    for k in range(samples):
        y[k] = x.sum(axis=1)
        error = np.eye(m) - y[k]
        total += error
        u[k] = mix @ (np.reshape(kc, (-1, 1)) * error + np.reshape(ki, (-1, 1)) * total)
        x = a[..., None] * x + b[..., None] * u[k - late, np.arange(m)]
    return y


def by_matrices(model, samples):
    """The step response of the model's own matrices, which has no other route to fall back on."""
    m = model.to_ss()
    return dl.ss(m.A, m.B, m.C, m.D, m.dt, delay=m.delay).step(samples)


def test_a_pi_loop_with_ninety_samples_of_dead_time():
    T = dl.feedback(dl.PID(0.2, 60, dt=1).c * lag(2, 60, 90).sample(1))
    found = dl.measure(T)
    assert found.overshoot == approx(11.797, abs=5e-4) and found.settling_time == 510


@pytest.mark.parametrize("seed", range(60 if FULL else 9))
def test_every_route_through_a_single_loop(seed):
    rng = np.random.default_rng(seed)
    late = [500, 70, 200][seed] if seed < 3 else int(rng.integers(0, 500 if FULL else 150))
    tau = (late + 5) * 10 ** rng.uniform(-1, 1)
    # A lag, an integrator and an unstable process; now and then with too much gain.
    a = [math.exp(-1 / tau), 1.0, math.exp(0.1 / (late + 5))][seed % 3]
    b = 2 * (1 - a) if a < 1 else 0.01
    kc = rng.choice([0.3, 0.4, 3]) * (tau / 2 if a < 1 else 100) / (late + 1)
    tau_i = tau if a < 1 else 12 * (late + 1)
    samples = 5 * late + 50
    expected = plain_loop(a, b, late, kc, kc / tau_i, samples)[:, 0, 0]
    plant, pid = dl.zpk([], [a], b, delay=late, dt=1), dl.PID(kc, tau_i, dt=1)
    T, S = dl.feedback(pid.c * plant), dl.feedback(1, pid.c * plant)
    in_states = dl.feedback(dl.ss(a, b, 1, dt=1, delay=late) * pid.c.to_ss() * np.eye(1))
    for found in (
        T.step(samples),
        by_matrices(T, samples),
        1 - S.step(samples),
        1 - by_matrices(S, samples),
        1 - (1 - T).step(samples),
        by_matrices(in_states, samples),
        dl.open_loop(T, t_end=samples - 1).yk,
        dl.simulate(plant, pid, samples - 1).yk,
    ):
        assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())
    assert (T.gain(), S.gain(), (1 - T).gain()) == approx((1, 0, 0), abs=1e-8)
    coefficients = np.polyadd(np.poly([a, 1] + [0] * late), b * kc * np.array([1 + 1 / tau_i, -1]))
    stable = np.abs(np.roots(coefficients)).max() < 1
    assert T.is_stable() == dl.margins(plant, pid).stable == stable


def test_a_long_loop_inside_another():
    inner = dl.feedback(dl.PID(0.2, 60, dt=1).c * lag(2, 60, 90).sample(1))
    outer = dl.feedback(dl.PID(0.2, 300, dt=1).c * lag(1, 200, 110).sample(1) * inner)
    z = np.exp(1j * np.geomspace(1e-4, 3, 30))
    first = (
        0.2 * (1 + z / (z - 1) / 60) * 2 * -math.expm1(-1 / 60) / (z - math.exp(-1 / 60)) / z**90
    )
    second = (
        0.2 * (1 + z / (z - 1) / 300) * -math.expm1(-1 / 200) / (z - math.exp(-1 / 200)) / z**110
    )
    loop = second * first / (1 + first)
    assert_allclose(outer(z), loop / (1 + loop), rtol=1e-8)
    assert_allclose(by_matrices(outer, 900), outer.step(900), atol=1e-9)


@pytest.mark.parametrize("late", [40, 300])
def test_the_classical_form_of_a_design_closes_to_its_target(late):
    plant = dl.tf([1], [250, 35, 1], delay=late).sample(1)
    c = dl.design(plant, "dahlin", lam=4).c
    expected = 1 - np.exp(-np.maximum(np.arange(3 * late) - late, 0) / 4)
    T = dl.feedback(c * plant)
    assert T.is_stable()
    assert_allclose(T.step(3 * late), expected, atol=1e-7)
    assert_allclose(by_matrices(T, 3 * late), expected, atol=1e-7)
    assert_allclose(dl.simulate(plant, c, 3 * late - 1).yk, expected, atol=1e-7)


def test_two_loops_with_unequal_dead_times():
    G = dl.tf_matrix([[lag(2, 10), lag(1, 15, 1)], [lag(1, 20, 2), lag(2, 12)]])
    fine, coarse = (dl.feedback(G.sample(dt) * dl.PID(0.5, 11, dt=dt).c) for dt in (0.25, 1))
    assert abs(fine.step(1200)[-1, 0, 1]) < 1e-4
    assert coarse.is_stable()
    assert_allclose(coarse.gain(), np.eye(2), atol=1e-10)


@pytest.mark.parametrize("dt", [1, 0.1])
def test_the_wood_berry_column_is_stable_under_its_textbook_settings(dt):
    G = dl.tf_matrix(
        [[lag(12.8, 16.7, 1), lag(-18.9, 21, 3)], [lag(6.6, 10.9, 7), lag(-19.4, 14.4, 3)]]
    )
    pids = [dl.PID(0.375, 8.29, dt=dt), dl.PID(-0.075, 23.6, dt=dt)]
    C = dl.tf_matrix([[pids[0].c, 0], [0, pids[1].c]])
    assert dl.feedback(G.sample(dt) * C).is_stable()
    assert np.abs(dl.closed_loop_poles(G, pids)).max() < 1
    # Each loop's gain margin is where that loop alone tips the whole column over.
    found = [dl.margins(G, pids, loop=i) for i in (0, 1)]
    for i, m in enumerate(found):
        for factor, stable in ((0.999, True), (1.001, False)):
            more = C * np.diag([factor * m.gain if j == i else 1 for j in (0, 1)])
            assert (np.abs(dl.closed_loop_poles(G, more)).max() < 1) == stable
    assert dl.margins(G, pids).gain == min(m.gain for m in found)


@pytest.mark.parametrize("seed", range(40 if FULL else 8))
def test_every_route_through_coupled_loops(seed):
    rng = np.random.default_rng(seed)
    m, longest = 2 + seed % 3, (500 if FULL else 120) if seed == 2 else int(rng.choice([3, 12, 40]))
    late = rng.integers(0, longest + 1, (m, m))
    a = np.exp(-1 / (longest * 10 ** rng.uniform(-0.5, 0.5, (m, m))))
    K = np.eye(m) * 2 + rng.uniform(-0.4, 0.4, (m, m))
    b = K * (1 - a)
    if seed % 4 == 3:  # a level, which integrates every input
        a[0], b[0] = 1, K[0] / longest / 2
    kc, tau_i = rng.uniform(0.1, 0.2, m) * rng.choice([1, 1, 30]), 4.0 * longest
    mix = np.linalg.inv(K / 2) if seed % 2 else np.eye(m)
    samples = 4 * longest + 30
    expected = plain_loop(a, b, late, kc, kc / tau_i, samples, mix)
    G = dl.tf_matrix(
        [[dl.zpk([], [a[i, j]], b[i, j], late[i, j], 1) for j in range(m)] for i in range(m)]
    )
    pi = dl.PID(1, tau_i, dt=1).c
    C = dl.tf_matrix([[gain * pi if gain else 0 for gain in row] for row in mix @ np.diag(kc)])
    T, apart = dl.feedback(G * C), dl.feedback(G.to_ss() * C.to_ss())
    routes = [T.step(samples), apart.step(samples), np.eye(m) - dl.feedback(1, G * C).step(samples)]
    if longest < 100:
        with warnings.catch_warnings():  # it warns of errors smaller than this test allows
            warnings.filterwarnings("ignore", "The zeros and poles of this model")
            routes.append(T.to_tf().step(samples))
    for found in routes:
        assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())
    assert_allclose(T.gain(), np.eye(m), atol=1e-7)
    if longest < 100:
        with np.errstate(all="ignore"):
            end = plain_loop(a, b, late, kc, kc / tau_i, 60 * longest, mix)[-longest:]
        stable = np.abs(end - np.eye(m)).max() < 0.5
        assert T.is_stable() == apart.is_stable() == dl.margins(G, C).stable == stable


@pytest.mark.parametrize("pole", [1.0, 1.02])
def test_elements_share_the_states_of_a_pole_that_is_not_stable(pole):
    G = dl.tf_matrix([[dl.zpk([0.3], [pole, 0.6], k, late, 1) for k, late in ((1, 30), (2, 4))]])
    m = G.to_ss()
    assert np.sum(np.abs(np.linalg.eigvals(m.A) - pole) < 1e-6) == 1
    assert_allclose(by_matrices(G, 80), G.step(80), atol=1e-9)


@pytest.mark.parametrize(
    "too_large",
    [
        lambda g: dl.feedback(g),
        lambda g: dl.feedback(g.to_ss()),
        lambda g: dl.tf_matrix([[g, 1]]).to_ss(),
        lambda g: dl.feedback(g**10_000),
    ],
)
def test_a_loop_beyond_the_limit_is_refused(too_large):
    with pytest.raises(ValueError, match="the limit is"):
        too_large(lag(1, 10, 6000).sample(1))


def test_a_run_and_its_margins_need_no_states_for_dead_time():
    plant, pid = lag(1, 10, 6000).sample(1), dl.PID(0.5, dt=1)
    assert dl.margins(plant, pid).gain == approx(2, rel=1e-4)
    assert dl.simulate(plant, pid, 13_000, 1).yk[[6000, 12_000, 13_000]] == approx([0, 0.5, 0.25])


@pytest.mark.parametrize("optimal", [dl.lqr, dl.kalman])
def test_a_riccati_equation_beyond_the_limit_is_refused(optimal):
    plant = dl.tf_matrix([[lag(1, 10), lag(1, 20, 1100)]]).sample(1)
    with pytest.raises(ValueError, match="the limit is 1,000"):
        optimal(plant, 1, 1)
