"""The fast daily refit of GARCH and GJR with normal or Student t innovations.

It maximises the same likelihood as `core.models`, and is tested equal to it. Three things make it fast. Yesterday's
estimate is nearly today's, so Newton's method with the exact Hessian needs only a few passes over the window.
Everything is compiled. And four consecutive windows are fitted at once, each in one lane of the processor's vector
registers.

To read it in order:

- `layout` gives the order of the parameters, and the arrays that the kernels share.
- `likelihood` states the model, and derives its gradient and Hessian.
- `newton` finds a local maximum, and `refit` keeps the highest one from window to window.
- `vector` defines the type that holds one number for each lane. Formulas on it read like those on floats.
"""

from replication.core.lanes.refit import Refits, refit_daily, refit_from_fgarch_start, supports
