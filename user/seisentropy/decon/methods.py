"""The table of methods: what each one reads, and the defaults in which they differ."""

from dataclasses import dataclass

OF_THE_MEASURE = frozenset({"measure", "exponent", "variable", "smooth", "floor", "mean"})
OF_ANY_SEARCH = OF_THE_MEASURE | {"tau", "tilt", "fallback"}
OF_AN_ITERATION = OF_ANY_SEARCH | {"niter", "tol"}


@dataclass(frozen=True)
class Method:
    """A row of the table. The defaults are what most rows have."""

    reads: frozenset[str]  # of `METHOD_OPTIONS`. Every method reads all the other options
    samples_per_lag: int = 320  # in the design set; more cost time and change little
    lead_share: float = 0.25  # of the filter's length
    measure: str = "weak"
    variable: str = "smooth"
    gain: bool = False
    tilt: bool = True
    matrix: str = "toeplitz"
    niter: int = 100
    tol: float = 0.01


METHODS = {
    "log": Method(OF_AN_ITERATION, 500, lead_share=1.0, measure="hyperbolic", variable="square", gain=True, tilt=False),
    "essay": Method(OF_AN_ITERATION | {"matrix", "newton"}, niter=200, tol=0.001),
    "single": Method(OF_ANY_SEARCH | {"matrix"}, matrix="exact"),
    "spiking": Method(frozenset(), samples_per_lag=10**9, measure="hyperbolic", variable="square"),  # takes all traces
}
METHOD_OPTIONS = frozenset().union(*(method.reads for method in METHODS.values()))
# A saved filter is only applied, after the channels have been balanced again.
READ_WITH_SAVED_FILTERS = frozenset({"predict", "edit", "balance", "length", "white", "gain", "regional", "tpow"})
