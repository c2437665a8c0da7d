"""The parameters of focusing, with the range of trial values that they stand for, and its result."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from seisentropy.core.checks import Array, InputError, require_choice, require_positive, require_range
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.entropy.measures import Measure
from seisentropy.marine.acquisition import DEEPEST_TOW, SHALLOWEST_TOW, Acquisition
from seisentropy.marine.notch import DEEPEST, SHALLOWEST

PARAMETERS = ("phase", "q", "velocity", "color", "ghost", "heave", "bubble")


@dataclass(frozen=True)
class FocusSettings(Acquisition):
    """The parameters of sfmefocus, and the keywords of `focus`.

    Parameters
    ----------
    what : str
        "phase", "q", "velocity" (of migration), "color", or "ghost" to find the cable's depth and remove the
        ghosts. For a single-channel profile, "heave", or "bubble" to even out its period from shot to shot.
    dx : float, optional
        The spacing of the traces, for "velocity" and "color".
    min : float, optional
        The start of the scan. By default -90 for phase, 20 for Q, 0.7 `v0` for velocity and 3 m for ghosts.
    max : float, optional
        The end of the scan. By default 90 for phase, 380 for Q, 1.3 `v0` for velocity and 40 m for ghosts.
    n : int, optional
        The number of values in the scan.
    window : float, optional
        The length of time windows, for a pick that varies smoothly with time.
    force : bool, optional
        Apply a pick that is distrusted.
    method : str, optional
        "field", or "essay" to take Q from dispersion alone and velocity from all events.
    measure : str, optional
        "power", "weak", "geometric", "hyperbolic" or "shannon". By default "power", or "weak" for the essay's Q.
    exponent : float, optional
        Of measure="power"; 2 is varimax.
    variable : str, optional
        "square" or "envelope". By default "square" for phase and Q.
    fref : float, optional
        For Q, the frequency that dispersion does not delay. By default Nyquist.
    maxgain : float, optional
        The limit on the gain in dB. By default 30 for Q and colour, and 20 for ghosts.
    v0 : float, optional
        For velocity, that with which the input is already migrated.
    span : int, optional
        For "ghost", check each shot's cable depth against those of so many shots to either side. For "q", take the
        median over them. The pick is then 0 for a shot that was left unchanged.
    period : float, optional
        For "heave", that of the swell in traces. All undulation that is as short or shorter is then taken for heave.
    """

    what: str
    _: KW_ONLY
    dx: float = 1.0
    min: float | None = None
    max: float | None = None
    n: int = 37
    window: float | None = None
    measure: str | None = None
    exponent: float = 2.0
    variable: str | None = None
    fref: float | None = None
    maxgain: float | None = None
    v0: float = 0.0
    method: str = "field"
    force: bool = False
    span: int = 0
    period: float | None = None

    def __post_init__(self) -> None:
        require_choice("what", self.what, PARAMETERS)
        require_choice("variable", self.variable, ("square", "envelope"))
        require_choice("method", self.method, ("field", "essay"))
        super().__post_init__()
        require_positive("the trace spacing d2", abs(self.dx) if self.across_traces else None)
        require_range("n", self.n, 5, 10_000)
        require_range("window", self.window, 8 * self.dt)
        if self.window and self.what == "ghost":
            raise InputError("what=ghost picks one depth for each shot; leave window= out")
        require_range("span", self.span, 0, 1000)
        if self.span and self.what not in ("ghost", "q"):
            raise InputError("span= compares the picks of neighbouring gathers, for what=ghost or what=q")
        require_range("period", self.period, 2, 1000)
        if self.period and self.what != "heave":
            raise InputError("period= is that of the swell, so it needs what=heave")
        if self.is_by_trace:
            if given := [name for name in ("window", "min", "max") if getattr(self, name) is not None]:
                raise InputError(f"what={self.what} picks one value for each trace; leave {given[0]}= out")
            return
        require_range("fref", self.fref, 1e-3 / self.dt, 100 / self.dt)
        require_range("maxgain", self.maxgain, 0, 120)
        require_range("v0", self.v0, 0)
        tow = (SHALLOWEST_TOW * self.one_metre, DEEPEST_TOW * self.one_metre)
        limits = {"phase": (-180, 180), "q": (5, 1e6), "velocity": (0, np.inf), "ghost": tow}
        allowed = limits.get(self.what, (-np.inf, np.inf))
        require_range("min", self.min, *allowed)
        require_range("max", self.max, *allowed)
        low, high = self.trials()[[0, -1]]
        if low >= high:
            raise InputError(f"min={low:g} is out of range; it must be below max={high:g}")
        self.sharpness()  # which refuses a bad measure= or exponent=

    @property
    def is_by_trace(self) -> bool:
        return self.what in ("heave", "bubble")

    def trials(self) -> Array:
        # The widest colour changes the shortest wavelength by e² at a quarter of Nyquist.
        colour = 2 * (0.125 / self.dt) / (0.5 / (self.dx or 1)) ** 2
        velocity = (0.7 * self.v0, 1.3 * self.v0) if self.v0 else (None, None)
        ghost = (SHALLOWEST * self.one_metre, DEEPEST * self.one_metre)
        usual = {"phase": (-90, 90), "q": (20, 380), "color": (-colour, colour), "velocity": velocity, "ghost": ghost}
        low = usual[self.what][0] if self.min is None else self.min
        high = usual[self.what][1] if self.max is None else self.max
        if low is None or high is None:
            raise InputError("what=velocity needs min= and max=, in the unit of d2 over that of d1")
        return np.linspace(low, high, self.n)

    @property
    def most_gain(self) -> float:
        usual = 20 if self.what == "ghost" else 30
        return 10 ** ((usual if self.maxgain is None else self.maxgain) / 20)

    @property
    def periodic(self) -> bool:
        """A rotation by 180° only changes the sign, so that range has no edges."""
        return self.what == "phase" and bool(np.isclose(np.ptp(self.trials()), 180))

    def sharpness(self) -> Measure:
        return Measure(self.measure or ("weak" if self.what == "q" else "power"), exponent=self.exponent)

    @property
    def across_traces(self) -> bool:
        """Whether the correction mixes the traces of a section."""
        return self.what in ("velocity", "color")

    @property
    def on_diffractions(self) -> bool:
        return self.what == "velocity" and self.method == "field" and not self.states_value

    @property
    def states_value(self) -> bool:
        """A range as narrow as 1% gives a known value, and is no search."""
        low, high = self.trials()[[0, -1]]
        return bool(high - low <= 0.01 * abs(high))

    def wavelength(self, period: float) -> float:
        """In traces, at the middle velocity, for a period in samples."""
        return float(self.trials().mean() * period * self.dt / abs(self.dx))

    def window_centres(self, samples: int) -> Array:
        """In samples. The windows overlap by half, and their tapers sum to 1. Without window= there is one."""
        count = max(2, round(2 * samples * self.dt / self.window) + 1) if self.window else 1
        return np.linspace(0, samples - 1, count)


@dataclass(frozen=True, repr=False)
class Focus(WithFindings):
    """What `focus` returns.

    Attributes
    ----------
    output : ndarray
        The focused data.
    pick : ndarray
        The value found in the data: one number, or with windows one for each time. For "heave" it is each trace's
        delay, and for "bubble" its period over the usual one; these have no trials, scan or uncertainty.
    trials : ndarray
        The values that were tried.
    scan : ndarray
        The sharpness at each trial value, with one row for each window if there are any.
    findings : tuple[Finding, ...]
        What was found on the way. `notes` has the sentences of those that the program prints as warnings.
    uncertainty : ndarray
        One standard deviation of the pick.
    applied : bool
        Whether the pick was applied. If not, the output is the input.
    """

    output: Array
    pick: Array
    trials: Array
    scan: Array
    findings: tuple[Finding, ...]
    uncertainty: Array = field(default_factory=lambda: np.zeros(()))
    applied: bool = True
