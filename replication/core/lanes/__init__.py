"""The tuned daily refit of GARCH and GJR with normal or Student t innovations: consecutive windows side by side."""

from replication.core.lanes.refit import Refits, refit_daily, serves

__all__ = ["Refits", "refit_daily", "serves"]
