"""Conditional models of returns: mean x variance x distribution, under one likelihood."""

from replication.core.models.distributions import DISTRIBUTIONS
from replication.core.models.estimation import filter_at, fit
from replication.core.models.likelihood import Path
from replication.core.models.nesting import fit_nested
from replication.core.models.results import Fit
from replication.core.models.simulation import simulate
from replication.core.models.specification import Model
from replication.core.models.variances import VARIANCES

__all__ = ["DISTRIBUTIONS", "VARIANCES", "Fit", "Model", "Path", "filter_at", "fit", "fit_nested", "simulate"]
