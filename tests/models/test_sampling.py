"""Exact sampling, against a high-precision reference and against other libraries."""

import os
import warnings

import control
import mpmath as mp
import numpy as np
import pytest
from scipy import signal
from scipy.optimize import linear_sum_assignment

import digiloop as dl

pytestmark = pytest.mark.filterwarnings("ignore::digiloop.HiddenOscillationWarning")


def from_roots(roots):
    coefficients = [mp.mpf(1)]
    for root in roots:
        coefficients = [
            a - root * b for a, b in zip([*coefficients, 0], [0, *coefficients], strict=True)
        ]
    return coefficients


def reference(zeros, poles, k, dt, fraction=0.0):
    """Zeros and K from partial fractions of the step response, good to 50 digits or more."""
    with mp.workdps(700):
        # Parting repeated poles by 1e-55 changes nothing in the first 50 digits.
        poles = [mp.mpc(p) * (1 + i * mp.mpf(10) ** -55) for i, p in enumerate(poles)]
        nodes = [mp.mpc(0), *poles]
        residues = [
            k * mp.fprod(p - z for z in zeros) / mp.fprod(p - o for o in nodes if o is not p)
            for p in nodes
        ]
        steps = [0] + [
            sum(
                r * mp.exp(p * (i - mp.mpf(fraction)) * dt)
                for r, p in zip(residues, nodes, strict=True)
            )
            for i in range(1, len(poles) + 2)
        ]
        pulses = [b - a for a, b in zip(steps, steps[1:], strict=False)]
        den = from_roots([mp.exp(p * dt) for p in poles])
        size = len(poles) + (fraction > 0)
        num = [mp.re(sum(den[j] * pulses[i - j] for j in range(i + 1))) for i in range(size)]
    if size == 1:
        return np.array([]), float(num[0])
    with mp.workdps(50):
        found = mp.polyroots(num, maxsteps=2000, extraprec=300)
    return np.array(found, dtype=complex), float(num[0])


def distance(found, expected):
    """The worst mismatch, relative beyond the unit circle, under the best pairing."""
    assert len(found) == len(expected)
    misses = np.abs(np.subtract.outer(found, expected)) / np.maximum(1, np.abs(expected))
    return misses[linear_sum_assignment(misses)].max(initial=0)


def hard_process(seed):
    """Order up to 8, with repeated and complex roots, and zeros on either side."""
    rng = np.random.default_rng(seed)

    def roots(count, either_side):
        found = []
        while len(found) < count:
            size = 10 ** rng.uniform(-1, 1) * (rng.choice([-1, 1]) if either_side else -1)
            group = [size]
            if count - len(found) > 1 and rng.random() < 0.3:
                root = size * np.exp(1j * rng.uniform(0.1, 1.4))
                group = [root, root.conjugate()]
            found += group * min(rng.choice([1, 1, 2, 4, 8]), (count - len(found)) // len(group))
        return found

    order = rng.integers(1, 9)
    poles, zeros = roots(order, False), roots(rng.integers(0, order), True)
    dt = 10 ** rng.uniform(-4, 0.8) / abs(rng.choice(poles))
    return zeros, poles, dt, rng.choice([0, rng.uniform(0.01, 0.99)])


@pytest.mark.parametrize("seed", [*range(60 if os.environ.get("DIGILOOP_FULL") else 20), 72, 269])
def test_zeros_poles_and_gain_match_fifty_digits(seed):
    zeros, poles, dt, fraction = hard_process(seed)
    g = dl.zpk(zeros, poles, 2.0, delay=fraction * dt)
    gz = g.sample(dt)
    expected, k = reference(zeros, poles, 2.0, dt, fraction)
    assert distance(gz.zeros(), expected) < 1e-6
    assert distance(gz.poles(), [*np.exp(np.array(poles) * dt), *[0] * int(fraction > 0)]) < 1e-14
    assert gz.k == pytest.approx(k, rel=1e-6, abs=0)
    gain = 2 * np.prod(-np.array(zeros)) / np.prod(-np.array(poles))
    assert gz.gain() == pytest.approx(gain.real, rel=1e-6, abs=0)
    assert dl.design(gz, "imc", lam=10 * dt).closed_loop.gain() == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("dt", [1e-4, 1e-2, 1, 6])
def test_eight_equal_lags_from_coefficients(dt):
    gz = dl.tf([1], np.poly([-1] * 8)).sample(dt)
    assert distance(gz.zeros(), reference([], [-1] * 8, 1, dt)[0]) < 1e-9
    assert gz.is_stable()


@pytest.mark.parametrize(
    ("order", "dt", "zeros"),
    [
        (4, 1e-4, [-9.898188, -0.999920, -0.101012]),
        (5, 1e-3, [-23.184527, -2.320539, -0.430217, -0.043060]),
    ],
)
def test_short_sample_time(order, dt, zeros):
    gz = dl.tf([1], np.poly([-1] * order)).sample(dt)
    assert gz.is_stable()
    assert gz.gain() == pytest.approx(1, rel=1e-9)
    assert gz.zeros() == pytest.approx(zeros, abs=5e-7)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("unit", "scale"), [(3600, 1e9), (1 / 3600, 1e-9)])
def test_time_unit_and_gain_change_nothing(seed, unit, scale):
    zeros, poles, dt, fraction = hard_process(seed)
    plain = dl.zpk(zeros, poles, 1, delay=(2 + fraction) * dt).sample(dt)
    k = scale * unit ** (len(poles) - len(zeros))
    scaled = dl.tf(
        k * np.poly(np.array(zeros) * unit).real,
        np.poly(np.array(poles) * unit).real,
        delay=(2 + fraction) * dt / unit,
    ).sample(dt / unit)
    assert distance(scaled.zeros(), plain.zeros()) < 1e-6
    assert distance(scaled.poles(), plain.poles()) < 1e-9
    assert scaled.gain() == pytest.approx(scale * plain.gain(), rel=1e-6, abs=0)
    assert scaled.delay_samples == 2


@pytest.mark.parametrize("seed", range(15))
def test_agrees_with_scipy_and_python_control_at_moderate_sample_times(seed):
    rng = np.random.default_rng(seed)
    den = np.poly(-rng.uniform(0, 3, 4) * [1, 1, 1, seed % 2])  # every other one integrates
    num, dt = rng.normal(size=rng.integers(1, 6)), rng.uniform(0.3, 1)
    gz = dl.tf(num, den).sample(dt)
    top, bottom, _ = signal.cont2discrete((num, den), dt)
    assert np.pad(gz.num, (5 - len(gz.num), 0)) == pytest.approx(top[0], abs=1e-10)
    assert gz.den == pytest.approx(bottom, abs=1e-10)
    assert gz(1j) == pytest.approx(control.c2d(control.tf(num, den), dt)(1j), rel=1e-7)


def test_fractional_dead_time():
    gz = dl.tf([3], [1, 3], delay=1.95).sample(0.1)
    assert gz.delay_samples == 19
    assert gz.num == pytest.approx([0.139292024, 0.119889756], abs=5e-10)
    assert gz.den == pytest.approx([1, -0.740818221, 0], abs=5e-10)


@pytest.mark.parametrize("samples", [3, 7, 29, 1001])
def test_whole_dead_time_survives_rounding(samples):
    gz = dl.tf([1], [1, 1], delay=samples / 10).sample(0.1)
    assert (gz.delay_samples, len(gz.zeros()), len(gz.poles())) == (samples, 0, 1)


def test_integrators_and_zeros_at_the_origin_stay_exact():
    assert dl.tf([1], [1, 1, 0]).sample(0.3).gain() == np.inf
    assert dl.tf([1], [1, 0, 0]).sample(2).num == pytest.approx([2, 2])
    assert dl.tf([1, 0], [1, 3, 2]).sample(0.3).gain() == 0


def test_a_pure_dead_time_is_sampled_to_the_next_whole_sample():
    assert dl.tf([2], [1], delay=1.5).sample(1).step(4) == pytest.approx([0, 0, 2, 2])


def test_warns_when_the_samples_hide_an_oscillation():
    g = dl.tf([1], [1, 0.2, 1.01])  # swings at 1 rad per unit time
    with pytest.warns(dl.HiddenOscillationWarning, match="below 3.142"):
        g.sample(2 * np.pi)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert g.sample(3).is_stable()
