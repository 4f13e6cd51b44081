"""Chooses the form of the fit by cross-validation, for use near some given inputs."""

from collections.abc import Iterable

import numpy as np

from yieldopt._optimizers.surrogate.fit.radial import Calls, Metric, Radial
from yieldopt._types import Floats

EXACT = 2e-3  # an error, as a share of the output's scatter, that no yield would notice
_HARD = 0.02  # such an error, in a shared fit, earns an output a fit of its own
_MOST_APART = 3  # hard outputs that get a fit each
_FOR_CHOOSING = 220  # calls
_WIDTH, _OTHER_WIDTHS = 3.0, (0.6, 9.0)  # of the multiquadrics, in radii of the inputs of interest


class Learned:
    """A stand-in for the model among the inputs `near`, from the `most` calls nearest to those.

    A call with NaN among its outputs has failed. If one of those has, `can_fail` is set, and a
    further output is negative where calls are expected to. `errors` are shares of the scatter.
    """

    def __init__(self, inputs: Floats, outputs: Floats, near: Floats, most: int) -> None:
        works = np.asarray(~np.isnan(outputs).any(axis=1))
        metrics = _metrics(inputs, near)
        distances = np.linalg.norm(metrics[-1].places(inputs), axis=1)
        order = np.argsort(distances, kind="stable")

        rim = 1 + 0.8 / np.sqrt(inputs.shape[1])  # of `near`, which is sharper with many inputs

        def gathered(rows: np.ndarray, values: Floats) -> Calls:
            enough = distances[rows[: inputs.shape[1] + 6][-1]]
            weights = np.maximum(distances[rows] / max(enough, rim), 1) ** -2.0
            return Calls(inputs[rows], values[rows], weights.clip(1e-4))

        calls = gathered(order[works[order]][:most], _finite(outputs))
        self._groups = _groups(calls, metrics)
        self.errors = np.empty(outputs.shape[1])
        for columns, fit in self._groups:
            self.errors[columns] = _shares(fit)
        self.can_fail = not works[order[:most]].all()
        if self.can_fail:
            signs = gathered(order[:most], np.where(works, 1.0, -1.0)[:, None])
            fit = _sharpened(Radial(signs.first(_FOR_CHOOSING), metrics[-1], _WIDTH), signs)
            self._groups.append(([outputs.shape[1]], fit))
        self.cost = 200 + sum(fit.cost for _, fit in self._groups)

    def __call__(self, inputs: Floats) -> Floats:
        found = np.empty((len(inputs), len(self.errors) + self.can_fail))
        for columns, fit in self._groups:
            found[:, columns] = fit(inputs)
        return found


def _finite(outputs: Floats) -> Floats:
    """An infinite output stands a little beyond the finite ones."""
    outputs = outputs.copy()
    for column in outputs.T:
        known = column[abs(column) < 1e100]
        low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
        beyond = 0.1 * (high - low) or 1e30
        column[column >= 1e100], column[column <= -1e100] = high + beyond, low - beyond
    return outputs


def _metrics(inputs: Floats, near: Floats) -> list[Metric]:
    """A plain one, and one for logarithms of positive inputs. `near` gets a radius of about 1."""
    least = np.minimum(inputs.min(axis=0), near.min(axis=0)).clip(0)
    metrics = []
    for softness in [0 * least, least / 10] if least.any() else [least]:
        metric = Metric(softness, least, least)
        wanted, called = metric.logged(near), metric.logged(inputs)
        spreads = np.where(
            np.ptp(wanted, axis=0) > 0, wanted.std(axis=0), np.ptp(called, axis=0) / 8
        )
        varies = spreads > 0
        axes = np.eye(len(spreads))[:, varies] / (spreads[varies] * np.sqrt(varies.sum()))
        metrics.append(Metric(softness, wanted.mean(axis=0), axes))
    return metrics


def _shares(fit: Radial) -> Floats:
    _, outputs, weights = fit.calls
    middle = np.average(outputs, axis=0, weights=weights**2)
    scatter = np.average(abs(outputs - middle), axis=0, weights=weights**2)
    shares: Floats = fit.errors / (scatter + 1e-13 * abs(middle) + 1e-300)
    return shares


def _best(fits: Iterable[Radial]) -> Radial:
    return min(fits, key=lambda fit: float(np.sqrt(_shares(fit)).sum()))


def _groups(calls: Calls, metrics: list[Metric]) -> list[tuple[list[int], Radial]]:
    """Outputs that share a fit, which saves time. The hardest to learn get their own."""
    groups, rest = [], list(range(calls.outputs.shape[1]))
    for metric in metrics:
        if rest:
            shares = _shares(Radial(calls.of(rest), metric, None))
            if flat := [j for j, share in zip(rest, shares, strict=True) if share < EXACT / 10]:
                groups.append((flat, Radial(calls.of(flat), metric, None)))
                rest = [j for j in rest if j not in flat]
    if not rest:
        return groups
    few = calls.first(_FOR_CHOOSING)
    shared = _widened(_best(Radial(few.of(rest), metric, _WIDTH) for metric in metrics))
    errors = dict(zip(rest, _shares(shared).tolist(), strict=True))
    hard = sorted((j for j in rest if errors[j] > _HARD), key=lambda j: -errors[j])
    apart = [[j] for j in hard[:_MOST_APART]]
    for columns in apart:
        first = Radial(few.of(columns), shared.metric, shared.width)
        groups.append((columns, _sharpened(first, calls.of(columns))))
    if easy := [j for j in rest if not any(j in columns for columns in apart)]:
        groups.append((easy, Radial(calls.of(easy), shared.metric, shared.width)))
    return groups


def _widened(fit: Radial) -> Radial:
    widths = [width for width in (_WIDTH, *_OTHER_WIDTHS) if width != fit.width]
    return _best([fit, *(Radial(fit.calls, fit.metric, width) for width in widths)])


def _sharpened(fit: Radial, calls: Calls) -> Radial:
    """Shrinks the directions that hardly matter, so that calls lie closer in those that do."""
    plain = fit.metric

    def turned(fit: Radial, calls: Calls) -> Radial:
        back = np.linalg.lstsq(plain.axes, fit.metric.axes, rcond=None)[0]
        strengths, turn = np.linalg.eigh(back @ fit.activity() @ back.T)
        lengths = (strengths.clip(0) / (strengths.max(initial=0) or 1.0) + 1e-4) ** 0.35
        lengths /= np.sqrt(np.mean(lengths**2))
        return Radial(calls, plain._replace(axes=plain.axes @ (turn * lengths)), fit.width)

    # With few calls, the directions would be fitted to their noise.
    if len(fit.calls.inputs) >= 4 * plain.axes.shape[1] > 4:
        fit = _widened(_best([fit, turned(turned(fit, fit.calls), fit.calls)]))
    if len(calls.inputs) > len(fit.calls.inputs):
        fit = Radial(calls, fit.metric, fit.width)
        if fit.metric is not plain:
            fit = _best([fit, turned(fit, calls)])
    return fit
