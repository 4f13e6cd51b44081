"""A mean vector with a covariance matrix, as variables and their correlation."""

from typing import Any

from yieldopt import _limits
from yieldopt._problem import entries
from yieldopt._problem.correlations import Stated, split_covariance
from yieldopt._problem.variables import Variable, read_variable


def as_group(value: Any) -> dict[str, Any] | None:
    """The group's table, if the value is one of the ways to write a group."""
    if isinstance(value, dict):
        return value if "covariance" in value else None
    if isinstance(value, list) and len(value) == 2 and isinstance(value[0], list):
        return {"mean": value[0], "covariance": value[1]}
    if type(value).__name__ == "multivariate_normal_frozen":
        return dict(entries.plain({"mean": value.mean, "covariance": value.cov}))
    return None


def group_names(key: Any, keys: dict[str, Any], entry: str) -> list[str]:
    entries.table(keys, entry, ["names", "mean", "covariance", "adjust"])
    entries.require(keys, entry, "mean")
    means = keys["mean"]
    if not isinstance(means, list) or not means:
        raise entries.wrong(f"{entry}.mean", "a list of means", means)
    _limits.GROUP.check(len(means), entry)
    if "names" in keys:
        return entries.names(keys["names"], entry)
    return [f"{entries.text(key, entry)}{i + 1}" for i in range(len(means))]


def read_group(key: Any, keys: dict[str, Any], entry: str) -> tuple[list[Variable], Stated]:
    names, means = group_names(key, keys, entry), keys["mean"]
    if len(names) != len(means):
        raise entries.wrong(f"{entry}.mean", f"{len(names)} means, one for each name", means)
    ranges = keys.get("adjust")
    if not (isinstance(ranges, list) and all(r is None or isinstance(r, list) for r in ranges)):
        ranges = [ranges] * len(names)
    if len(ranges) != len(names):
        raise entries.wrong(f"{entry}.adjust", "one range, or one for each name", ranges)
    stds, stated = split_covariance(keys["covariance"], f"{entry}.covariance", names)
    variables = [
        read_variable(name, {"mean": mean, "std": std, "adjust": adjust}, f"variables.{name}")
        for name, mean, std, adjust in zip(names, means, stds, ranges, strict=True)
    ]
    return variables, stated
