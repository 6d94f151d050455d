"""Peaks over a threshold: generalised Pareto fits, their VaR and ES, and their diagnostics."""

from replication.core.tails.pareto import (
    Tail,
    fit_tail,
    kolmogorov_smirnov,
    mean_excess,
    pareto_es,
    pareto_survival,
    pareto_var,
    qq_points,
)
from replication.core.tails.profile import fit_rows, largest_of_rows
