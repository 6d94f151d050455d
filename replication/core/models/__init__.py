"""Conditional models of returns: a mean, a variance equation and a distribution, under one likelihood.

To read them in order: `specification` says what a model is, `variances`, `distributions` and `dynamics` give its parts,
`likelihood` joins them, `estimation` and `optimiser` maximise it, and `results` holds the fit. `forward` carries it on
to later days. The compiled inner loops are in `recursions` and `densities`.

`refitting` fits one window after another, with the compiled search of `quasi_newton`.
"""

from replication.core.models.distributions import DISTRIBUTIONS
from replication.core.models.estimation import filter_at, fit, fit_nested, fit_quality
from replication.core.models.forward import returns_from_innovations, simulate
from replication.core.models.likelihood import FilterOutput
from replication.core.models.results import Fit
from replication.core.models.specification import Model
from replication.core.models.variances import VARIANCES
