"""General statements of "Estimating the state", tried on random processes."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter

import digiloop as dl


def error_covariance(model, L, Qw, Rv):
    kept = np.eye(len(L)) - L @ model.C
    return solve_discrete_lyapunov(kept @ model.A, kept @ Qw @ kept.T + Rv * L @ L.T)


def test_no_other_observer_estimates_any_state_better_than_the_kalman_filter(sampled_models):
    rng = np.random.default_rng(1960)
    for g in sampled_models[:20]:
        model = g.model.to_ss()
        n, Rv = len(model.A), rng.uniform(0.1, 3)
        Qw = np.diag(rng.uniform(0.1, 3, n))
        best = dl.kalman(model, Qw, Rv).gain
        least = np.diag(error_covariance(model, best, Qw, Rv))
        placed = dl.place_observer(model, np.linspace(0.1, 0.5, n))
        for other in (0 * best, placed, best * rng.uniform(0.99, 1.01, best.shape)):
            assert (np.diag(error_covariance(model, other, Qw, Rv)) >= least * (1 - 1e-9)).all()


@pytest.mark.parametrize("alpha", [0, 0.7])
def test_an_observer_that_corrects_only_an_output_load_gives_the_filtered_mismatch(
    sampled_models, alpha
):
    for g in sampled_models[:10]:
        gain = np.r_[np.zeros(len(g.model.to_ss().A)), 1 - alpha]
        mpc = dl.MPC(g.model, 30, 2, 1, estimator_gain=gain)
        run = dl.simulate(0.8 * g.model, mpc, t_end=20, input_load={5: 0.3})
        mismatch = run.yk - g.output(run.uk)
        filtered = lfilter([1 - alpha], [1, -alpha], mismatch)
        assert mpc.replay(run).load == pytest.approx(filtered, abs=1e-7)


def test_the_filter_settles_on_a_stable_observer_if_the_model_is_detectable():
    rng = np.random.default_rng(2017)
    for _ in range(20):
        Phi = np.tril(rng.uniform(-1.3, 1.3, (3, 3)))
        Phi[2, 2] = rng.uniform(-0.9, 0.9)  # the sensor does not see this mode
        C, Sigma = np.array([[0, 1, 0]]), np.eye(3)
        for _ in range(500):
            L = Sigma @ C.T / (C @ Sigma @ C.T + 1)
            Sigma = Phi @ (Sigma - L @ C @ Sigma) @ Phi.T + np.eye(3)
        assert Sigma @ C.T / (C @ Sigma @ C.T + 1) == pytest.approx(L, rel=1e-4)
        assert abs(np.linalg.eigvals((np.eye(3) - L @ C) @ Phi)).max() < 1


def test_an_observer_much_faster_than_the_process_passes_more_noise():
    rng = np.random.default_rng(1971)
    for _ in range(20):
        model = dl.time_constant_form(1, rng.uniform(2, 20, 3)).sample(1).to_ss()
        noise = [
            np.trace(error_covariance(model, dl.place_observer(model, [pole] * 3), 0 * model.A, 1))
            for pole in (0.6, 0.3, 0)
        ]
        assert noise[0] < noise[1] < noise[2]


def test_with_dead_time_the_regulator_acts_on_the_state_predicted_that_far_ahead():
    rng = np.random.default_rng(1959)
    for _ in range(20):
        n, m, N = rng.integers(1, 5), rng.integers(1, 3), rng.integers(1, 6)
        Phi, Gamma = rng.uniform(-0.9, 0.9, (n, n)), rng.normal(size=(n, m))
        Pi = np.eye(n)
        for _ in range(500):
            K = np.linalg.solve(np.eye(m) + Gamma.T @ Pi @ Gamma, Gamma.T @ Pi @ Phi)
            closed = Phi - Gamma @ K
            Pi = np.eye(n) + K.T @ K + closed.T @ Pi @ closed
        ahead = [K @ np.linalg.matrix_power(Phi, j) for j in range(N + 1)]
        wanted = np.hstack([ahead[N], *(each @ Gamma for each in ahead[:N])])
        late = dl.ss(Phi, Gamma, np.eye(n), dt=1, delay=N)
        assert dl.lqr(late, 1, 1).gain == pytest.approx(wanted, abs=1e-6)
