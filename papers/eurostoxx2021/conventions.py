"""The conventions behind the draft's Table 1.1. `papers/eurostoxx2021/paper.toml` describes each."""

from replication.runs.conventions import Basis, Convention, Kind

FILLED_HOLIDAYS = Convention("filled-holidays", Basis.INFERRED, Kind.CHOICE, searched=True)
PLAIN_MOMENTS = Convention("plain-moments", Basis.INFERRED, Kind.CHOICE, searched=True)
RUGARCH_STARTUP = Convention("rugarch-startup", Basis.INFERRED, Kind.CHOICE)
CONVENTIONS = (FILLED_HOLIDAYS, PLAIN_MOMENTS, RUGARCH_STARTUP)
