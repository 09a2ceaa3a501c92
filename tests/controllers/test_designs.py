"""Properties of the designs on seeded random processes, and their edge cases."""

import os
import re

import numpy as np
import pytest

import digiloop as dl
from digiloop import plants
from digiloop.controllers.rules import RULES


def random_process(seed):
    rng = np.random.default_rng(seed)
    poles = list(-rng.uniform(0.2, 3, rng.integers(1, 4)))
    if seed % 3 == 0:
        pair = complex(-rng.uniform(0.3, 2), rng.uniform(0.3, 2))
        poles += [pair, pair.conjugate()]
    zeros = rng.uniform(0.3, 3, rng.integers(0, len(poles)))
    zeros *= rng.choice([-1, 1], len(zeros))
    delay = rng.choice([0, rng.uniform(0, 3)])
    g = dl.zpk(zeros, poles, rng.normal(), delay=delay)
    return g, rng.uniform(0.2, 1), rng.choice([0, 1.5])


@pytest.mark.parametrize("seed", range(25))
def test_both_forms_give_the_same_run_even_on_the_wrong_plant(seed):
    g, dt, lam = random_process(seed)
    for method in RULES:
        d = dl.design(g.sample(dt), method, lam)
        imc, classical = (dl.simulate(1.1 * g, c, 25 * dt, noise=0.01).uk for c in (d, d.c))
        assert imc == pytest.approx(classical, rel=1e-6, abs=1e-7 * np.abs(imc).max())
        x = 1.1 + 0.4j
        assert d.q(x) == pytest.approx(d.c(x) / (1 + d.c(x) * d.model(x)))
        assert d.closed_loop(x) == pytest.approx(d.q(x) * d.model(x))
        assert not set(np.round(d.c.zeros(), 7)) & set(np.round(d.c.poles(), 7))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("method", ["imc", "vogel_edgar"])
def test_no_offset_despite_loads_and_a_wrong_gain(seed, method):
    g, dt, _ = random_process(seed)
    alpha = max(dl.smallest_alpha(1.2 * g, g.sample(dt), method), 0.4)
    d = dl.design(g.sample(dt), method, lam=-3 * dt / np.log(alpha))
    run = dl.simulate(1.2 * g, d, 4000 * dt, 1, input_load=0.3, output_load={5: -0.5})
    assert run.yk[-1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_smallest_alpha_is_the_edge_of_stability(seed):
    g, dt, _ = random_process(seed)
    plant, model = dl.tf([3], [0.5, 1], delay=0.7) * g, g.sample(dt)
    edge = dl.smallest_alpha(plant, model)

    def largest_pole(alpha):
        d = dl.design(model, "imc", -dt / np.log(alpha))
        return np.abs(dl.closed_loop_poles(plant, d)).max()

    assert largest_pole(edge) == pytest.approx(1, abs=1e-7)
    assert all(largest_pole(alpha) < 1 for alpha in np.linspace(edge, 1, 8)[1:-1])


@pytest.mark.parametrize("seed", range(10))
def test_the_factors_multiply_back_and_give_q(seed):
    g, dt, _ = random_process(seed)
    gz, x = g.sample(dt), 0.4 + 1.2j
    minus, plus = dl.factorize(gz)
    assert minus(x) * plus(x) == pytest.approx(gz(x))
    assert plus(1) == pytest.approx(1)
    assert dl.design(gz, "imc").q(x) == pytest.approx(1 / (x * minus(x)))


@pytest.mark.parametrize("form", ["imc", "classical"])
def test_the_printed_difference_equation_runs_the_same_loop(form):
    g = plants.delayed_lags
    d = dl.design(g.sample(0.8), "imc", lam=1)
    run = dl.simulate(1.3 * g, d, t_end=20)
    lines = d.difference_equation(form, digits=15).replace("~", "_model")
    program = re.sub(r"(\d) ([a-z])", r"\1 * \2", lines)
    rest = np.zeros(10)  # negative indices read these, as the time before the start
    signals = {name: np.zeros(len(run.tk) + 10) for name in ("u", "y_model", "r_model")}
    signals |= {"r": run.rk, "y": run.yk, "e": np.append(run.rk - run.yk, rest)}
    for k in range(len(run.tk)):
        exec(program, signals | {"k": k})
    assert signals["u"][:-10] == pytest.approx(run.uk, abs=1e-8)


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize("dt", [1e-4, 1e-2, 3])
def test_no_offset_at_any_sample_time(order, dt):
    g = dl.tf([1], np.poly([-1] * order))
    d = dl.design(g.sample(dt), "imc", lam=20 * dt)
    assert d.closed_loop.step(800)[-1] == pytest.approx(1, abs=1e-9)
    assert d.c.gain() == np.inf
    samples = 5000 if os.environ.get("DIGILOOP_FULL") else 800
    run = dl.simulate(g, d, t_end=samples * dt, substeps=1)
    assert run.yk[600:] == pytest.approx(1, abs=1e-6)


def test_a_long_dead_time_in_classical_form():
    g = dl.tf([2], [10, 7, 1], delay=30.05)
    d = dl.design(g.sample(0.2), "imc", lam=3)
    assert dl.simulate(g, d.c, 150).uk == pytest.approx(dl.simulate(g, d, 150).uk, abs=1e-6)


def test_an_unstable_design_is_returned_says_so_and_runs():
    d = dl.design(plants.three_tanks.sample(1), "dahlin")
    assert not d.stable
    assert "UNSTABLE" in repr(d)
    u = dl.simulate(plants.three_tanks, d, t_end=20).uk
    assert u[-1] / u[-2] == pytest.approx(-1.799, abs=1e-3)


@pytest.mark.parametrize("zeros", [[-1], [0.6 + 0.8j, 0.6 - 0.8j]])
@pytest.mark.parametrize("method", RULES)
def test_only_deadbeat_and_dahlin_invert_a_zero_on_the_circle(zeros, method):
    d = dl.design(dl.zpk(zeros, [0.2, 0.3, 0.5], 1, dt=1), method, lam=5)
    assert d.stable == (method not in ("deadbeat", "dahlin"))


def test_imc_leaves_zeros_on_the_imaginary_axis_alone():
    d = dl.design(dl.zpk([0.9j, -0.9j], [0.2, 0.3, 0.5], 1, dt=1), "imc")
    assert d.q.poles().tolist() == [0, 0, 0]


LAG = plants.single_lag.sample(1)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: dl.design(dl.tf([1], [1, -1]).sample(1), "imc"), "is unstable"),
        (lambda: dl.design(dl.tf([1], [1, 1, 0]).sample(1), "dahlin"), "integrates"),
        (lambda: dl.design(dl.tf([1, 0], [1, 3, 2]).sample(1), "imc"), "gain is zero"),
        (lambda: dl.design(dl.tf([1, 0, 0], [1, 0.5], dt=1), "imc"), "improper"),
        (lambda: dl.design(dl.tf([1, 2], [1, 1]).sample(1), "imc"), "same sample"),
        (lambda: dl.design(plants.single_lag, "imc"), r"Call .sample\(dt\)"),
        (lambda: dl.design(LAG, "imc", lam=-1), "lam cannot be negative"),
        (lambda: dl.design(LAG, "imc", lam=np.nan), "NaN"),
        (lambda: dl.design(LAG, "Dalhin"), "Did you mean 'dahlin'"),
        (lambda: dl.smallest_alpha(-LAG, LAG), "same sign"),
        (lambda: dl.smallest_alpha(plants.single_lag.sample(2), LAG), "sample times differ"),
    ],
)
def test_bad_input_is_named(attempt, words):
    with pytest.raises(ValueError, match=words):
        attempt()


@pytest.mark.parametrize(("order", "dt"), [(8, 0.5), (8, 2.18), (8, 5), (7, 3), (6, 2)])
@pytest.mark.parametrize("fraction", [0, 0.3])
def test_classical_form_for_many_equal_lags_at_a_long_sample_time(order, dt, fraction):
    g = dl.zpk([], [-1] * order, 1, delay=(3 + fraction) * dt)
    d = dl.design(g.sample(dt), "imc", lam=5 * dt)
    assert dl.simulate(g, d.c, 30 * dt).yk == pytest.approx(d.closed_loop.step(31), abs=1e-8)
    assert dl.margins(g, d).stable


def test_an_unstable_classical_form_runs_in_its_stable_loop():
    g = dl.zpk([0.5, 6, 6], [-0.2, -0.2, -1, -2 + 3j, -2 - 3j], -1)
    d = dl.design(g.sample(0.3), "vogel_edgar", lam=1)
    assert any(abs(p) > 1 and p.imag for p in d.c.poles())
    assert dl.simulate(g, d.c, 300).yk == pytest.approx(d.closed_loop.step(1001), abs=1e-8)


@pytest.mark.parametrize("form", ["imc", "classical"])
@pytest.mark.parametrize(("order", "dt"), [(4, 1e-4), (6, 1e-3), (8, 1e-2), (8, 1e-4)])
@pytest.mark.parametrize(("delay", "lam"), [(0, 0), (2.3, 5)])
def test_huge_first_moves_cancel_and_leave_no_offset(form, order, dt, delay, lam):
    g = dl.zpk([], [-1] * order, 1, delay=delay * dt)
    d = dl.design(g.sample(dt), "imc", lam * dt)
    run = dl.simulate(g, d if form == "imc" else d.c, t_end=150 * dt)
    assert run.uk[0] > 1e14
    assert run.yk == pytest.approx(d.closed_loop.step(151), abs=1e-6)
    assert run.y[run.t > 100 * dt] == pytest.approx(1, abs=1e-6)
