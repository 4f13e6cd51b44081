"""Explores, then refines."""

from yieldopt._engine.job import Job
from yieldopt._optimizers.hide_and_seek import hide_and_seek
from yieldopt._optimizers.search import Plan, Search


def auto(job: Job, plan: Plan, search: Search) -> None:
    hide_and_seek(job, plan, search)
