import numpy as np
import pytest
from scipy import stats

from econcli.models.timeseries.garch.likelihood import Form, Path

R, *X = np.random.default_rng(0).normal(size=(3, 50))


def densities(form, point):
    """The model's definition, period by period."""
    excess = R - point[:2] @ X
    before = np.mean(excess**2)
    up, down = point[form.shocks].reshape(-1, form.arch)[[0, -1]]
    u, h = [], []
    for t, value in enumerate(excess):
        variance = point[form.omega]
        for i in range(form.arch):
            weight = (up[i] + down[i]) / 2 if t <= i else down[i] if u[t - 1 - i] < 0 else up[i]
            variance += weight * (before if t <= i else u[t - 1 - i] ** 2)
        variance += sum(beta * (before if t <= j else h[t - 1 - j]) for j, beta in enumerate(point[form.betas]))
        h.append(variance)
        u.append(value - form.in_mean * point[2] * variance)
    if form.student:
        return stats.t.logpdf(u, point[-1], scale=np.sqrt(np.array(h) * (1 - 2 / point[-1])))
    return stats.norm.logpdf(u, scale=np.sqrt(h))


@pytest.mark.parametrize(
    "form", [Form(2, 2, 0, False, False, False), Form(2, 1, 2, True, False, True), Form(2, 3, 2, True, True, True)]
)
def test_the_likelihood_and_its_derivatives(form):
    point = np.random.default_rng(1).uniform(0.05, 0.2, form.size)
    point[-1] += 5 * form.student
    path, nudges = Path(form, R, np.array(X), point), 1e-6 * np.eye(form.size)
    scores = (
        np.column_stack([densities(form, point + nudge) - densities(form, point - nudge) for nudge in nudges]) / 2e-6
    )
    gradients = [[Path(form, R, np.array(X), point + s * nudge).local().gradient for nudge in nudges] for s in (1, -1)]
    value, gradient, hessian = path.local()
    assert value == pytest.approx(densities(form, point).sum(), rel=1e-12)
    assert path.scores() == pytest.approx(scores, abs=1e-7)
    assert gradient == pytest.approx(scores.sum(axis=0), abs=1e-6)
    assert hessian == pytest.approx(np.subtract(*gradients) / 2e-6, rel=1e-6, abs=1e-6)
