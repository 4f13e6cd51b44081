"""Intervals that include the uncertainty of a fit."""

from yieldopt._engine.job import Job
from yieldopt._engine.streams import Stream
from yieldopt._results import Estimate
from yieldopt._types import Floats, Interval


def widened(job: Job, point: Floats, stream: Stream, estimate: Estimate) -> Estimate:
    return estimate


def setting_intervals(job: Job, point: Floats, stream: Stream) -> dict[str, Interval]:
    return {}
