"""The public functions. Their keywords, with meanings and defaults, are the fields of `Settings`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from numpy.typing import ArrayLike

from seisentropy.core.checks import settings_from
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.tables import GeometryLike, as_geometry
from seisentropy.core.keywords import taking_fields_of
from seisentropy.decon.result import Deconvolution
from seisentropy.decon.scope import deconvolve
from seisentropy.decon.settings import Settings, ShotSettings


@dataclass(frozen=True)
class _Data:
    data: ArrayLike


@dataclass(frozen=True)
class _Call(Settings, _Data):
    """A dataclass takes the fields of its last base first, so the data comes before the settings."""


@dataclass(frozen=True)
class _ShotCall(ShotSettings, _Data):
    """The keywords of `debubble_shot`.

    Parameters
    ----------
    geometry : Geometry, array_like or path, optional
        For scope="surface", where each trace stands: see `read_geometry`.
    """

    geometry: GeometryLike | None = field(default=None, kw_only=True)


@taking_fields_of(_Call, Settings)
def debubble(call: _Call) -> Deconvolution:
    """Estimate the source wavelet of a gather by minimum entropy, and remove it. This is sfmedebubble.

    The middle of the band keeps its amplitude. Time and polarity are those of the wavelet's largest lobe, which is
    often the ghost. They are the true ones of the reflections only with `signature`.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or gathers by traces by samples.

    Returns
    -------
    Deconvolution
        The `output`, the `wavelet`, the `filter`, and in `notes` any warnings.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> result = se.debubble(data, dt=0.004, trust=True)
    >>> bool(result.trust[0] > 0.9), result.notes
    (True, ())
    """
    return _with_warnings(call.data, settings_from(Settings, vars(call)))


@taking_fields_of(_ShotCall, Settings, _ShotCall)
def debubble_shot(call: _ShotCall) -> Deconvolution:
    """Remove the source wavelet from a raw shot, which may have bad channels and no gain.

    It is `debubble` with Essay 4's editing, balancing and gain. This is sfmeshot.

    Parameters
    ----------
    data : array_like
        One trace, traces by samples, or gathers by traces by samples.

    Returns
    -------
    Deconvolution
        As from `debubble`. `left_out` has the channels that did not steer the filter.

    Examples
    --------
    >>> import seisentropy as se
    >>> truth = se.reflectivity("sparse", traces=24, samples=800)
    >>> data = se.record(truth, se.airgun_signature(dt=0.004), noise=0.02)
    >>> data[5] = 0
    >>> se.debubble_shot(data, dt=0.004, tpow=0).left_out
    {5: 'dead'}
    """
    geometry = None if call.geometry is None else as_geometry(call.geometry)
    return _with_warnings(call.data, settings_from(ShotSettings, vars(call)), geometry)


def _with_warnings(data: ArrayLike, settings: Settings, geometry: Geometry | None = None) -> Deconvolution:
    result = deconvolve(data, settings, geometry)
    return replace(result, notes=result.notes + settings.ignored_options(with_geometry=geometry is not None))
