"""Peaks over a threshold: generalised Pareto fits, their VaR and ES, and their diagnostics."""

from replication.core.tails.diagnostics import kolmogorov_smirnov, mean_excess, qq_points
from replication.core.tails.fitting import Tail, fit_tail
from replication.core.tails.pareto import pareto_es, pareto_var

__all__ = ["Tail", "fit_tail", "kolmogorov_smirnov", "mean_excess", "pareto_es", "pareto_var", "qq_points"]
