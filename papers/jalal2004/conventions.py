"""The one convention of Jalal and Rockinger, which `paper.toml` describes, and two variants for the joint tests."""

from replication.runs.conventions import Basis, Convention, Kind

UNCENTRED_BOOTSTRAP = Convention("uncentred-bootstrap", Basis.INFERRED, Kind.MISTAKE)
CONVENTIONS = (UNCENTRED_BOOTSTRAP,)

# Section 2.2 describes unconditional EVT as a rolling forecast. In these variants it is no forecast at all.
IN_SAMPLE = "tail-in-sample"  # One tail is fitted to the very days on which it is tested.
WHOLE_PATH = "tail-of-whole-path"  # One tail is fitted to the first window and the test period together.
