"""The deconvolutions as Python calls, with each parameter spelt out."""

from __future__ import annotations

from numpy.typing import ArrayLike

from seisentropy.checks import settings_from
from seisentropy.decon.deconvolve import Deconvolution, deconvolve
from seisentropy.decon.settings import Settings, ShotSettings
from seisentropy.signals import Waveform


def debubble(
    data: ArrayLike,
    dt: float,
    *,
    span: int = 0,
    scope: str = "gather",
    trust: bool = False,
    remove: str = "wavelet",
    gap: float | None = None,
    length: float | None = None,
    lead: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    flo: float | None = None,
    fhi: float | None = None,
    white: float = 0.01,
    blue: float = 0.0,
    signature: Waveform | None = None,
    signature_dt: float | None = None,
    signature_t0: float = 0.0,
    refine: bool = False,
    method: str = "log",
    fallback: bool = True,
    predict: bool = True,
    wlength: float | None = None,
    t0: float = 0.0,
    second: float = 1.0,
    edit: bool = False,
    balance: bool = False,
    gain: bool | None = None,
    regional: float | None = None,
    tpow: float = 0.0,
    measure: str | None = None,
    exponent: float = 2.0,
    variable: str | None = None,
    smooth: float | None = None,
    floor: float | None = None,
    mean: str = "gather",
    tau: float | None = None,
    tilt: bool | None = False,
    matrix: str | None = None,
    newton: bool = False,
    niter: int | None = None,
    tol: float | None = None,
) -> Deconvolution:
    """Estimate the source wavelet of a gather by minimum entropy, and remove it.

    The output has the time, polarity and rms level of the input. This is sfmedebubble.

    Parameters
    ----------
    data : array_like
        Traces by samples, or one trace. With `span` or scope="line", gathers by traces by samples.
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    span : int, optional
        Each filter also draws on so many gathers to either side, up to 100.
    scope : str, optional
        What shares one filter: "gather", "trace" or "line".
    trust : bool, optional
        Also estimate the filter from the early and the late data, for the result's `trust` and `halves`.
    remove : str, optional
        "wavelet", or "bubble" to keep the data's pulse and spectrum.
    gap : float, optional
        For remove="bubble", how far the pulse reaches from its peak. By default a twelfth of `length`.
    length : float, optional
        The longest lag of the filter. By default 1 s, or 200 samples if more, up to a third of the trace.
    lead : float, optional
        How far the filter looks ahead. By default `length`, or a quarter of it for methods other than "log".
    tmin : float, optional
        The start of the design window. By default the first sample.
    tmax : float, optional
        The end of the design window. By default the last sample.
    flo : float, optional
        The low corner of the output band. By default where the signal ends.
    fhi : float, optional
        The high corner of the output band. By default where the signal ends.
    white : float, optional
        Prewhitening, from 1e-6 to 1. Edges of the band that are weaker than this are not raised.
    blue : float, optional
        The output's power rises as frequency to this power. Well logs have about 1.
    signature : Waveform, optional
        A known source, to divide by.
    signature_dt : float, optional
        Its sample interval. By default `dt`.
    signature_t0 : float, optional
        The time of its origin.
    refine : bool, optional
        Correct the signature as far as the data gives evidence.
    method : str, optional
        "log" (log-spectral), "spiking" (Wiener), "essay" (as printed) or "single" (one pass of Essay 4).
    fallback : bool, optional
        Hold back the phase that the data leaves in doubt. If false, there is only a warning.
    predict : bool, optional
        Continue the traces past their end by prediction before filtering.
    wlength : float, optional
        The length of the wavelet that is returned. By default 1.2 s.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`: 1000 if that is in ms.
    edit : bool, optional
        Keep bad channels, noise bursts and the direct wave out of the design.
    balance : bool, optional
        Even out jumps of the spectrum between channels.
    gain : bool, optional
        Weight the output by its inverse regional power during the design. None does so for method="log" alone.
    regional : float, optional
        The radius of that regional average. By default 0.6 of `length`.
    tpow : float, optional
        Amplitude falls as this power of time: 1 in shots, 0.5 in slant stacks.
    measure : str, optional
        "hyperbolic", "geometric", "weak", "power" or "shannon". By default the first, or "weak" for the essays.
    exponent : float, optional
        Of measure="power"; 2 is varimax.
    variable : str, optional
        "square", "smooth" or "envelope". By default the first, or "smooth" for the essays.
    smooth : float, optional
        The radius of the local average for variable="smooth". By default 2 samples.
    floor : float, optional
        Added to the variable, as a share of its mean. By default it is set from the data.
    mean : str, optional
        "gather" for one mean power (equation 4.1), or "channel" for one for each channel (4.2).
    tau : float, optional
        Weight the information by exp(-t / tau). By default evenly.
    tilt : bool, optional
        Design on exponentially gained data. None does so for the essays' methods alone.
    matrix : str, optional
        The left side of equation 4.10: "toeplitz" or "exact". By default "exact" only for method="single".
    newton : bool, optional
        For method="essay", take Newton's step in place of the sign-agreement step.
    niter : int, optional
        The most iterations. By default 100, or 200 for method="essay".
    tol : float, optional
        Stop when a step changes the output by this share. By default 0.03, or 0.001 for method="essay".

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
    return deconvolve(data, settings_from(Settings, locals()))


def debubble_shot(
    data: ArrayLike,
    dt: float,
    *,
    span: int = 0,
    scope: str = "gather",
    trust: bool = False,
    remove: str = "wavelet",
    gap: float | None = None,
    length: float | None = None,
    lead: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    flo: float | None = None,
    fhi: float | None = None,
    white: float = 0.01,
    blue: float = 0.0,
    signature: Waveform | None = None,
    signature_dt: float | None = None,
    signature_t0: float = 0.0,
    refine: bool = False,
    method: str = "log",
    fallback: bool = True,
    predict: bool = True,
    wlength: float | None = None,
    t0: float = 0.0,
    second: float = 1.0,
    edit: bool = True,
    balance: bool = True,
    gain: bool | None = True,
    regional: float | None = None,
    tpow: float = 1.0,
    measure: str | None = None,
    exponent: float = 2.0,
    variable: str | None = None,
    smooth: float | None = None,
    floor: float | None = None,
    mean: str = "gather",
    tau: float | None = None,
    tilt: bool | None = None,
    matrix: str | None = None,
    newton: bool = False,
    niter: int | None = None,
    tol: float | None = None,
) -> Deconvolution:
    """Remove the source wavelet from a raw shot, which may have bad channels and no gain.

    It is `debubble` with Essay 4's editing, balancing and gain. This is sfmeshot.

    Parameters
    ----------
    data : array_like
        Traces by samples, or one trace. With `span` or scope="line", gathers by traces by samples.
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    span : int, optional
        Each filter also draws on so many gathers to either side, up to 100.
    scope : str, optional
        What shares one filter: "gather", "trace" or "line".
    trust : bool, optional
        Also estimate the filter from the early and the late data, for the result's `trust` and `halves`.
    remove : str, optional
        "wavelet", or "bubble" to keep the data's pulse and spectrum.
    gap : float, optional
        For remove="bubble", how far the pulse reaches from its peak. By default a twelfth of `length`.
    length : float, optional
        The longest lag of the filter. By default 1 s, or 200 samples if more, up to a third of the trace.
    lead : float, optional
        How far the filter looks ahead. By default `length`, or a quarter of it for methods other than "log".
    tmin : float, optional
        The start of the design window. By default the first sample.
    tmax : float, optional
        The end of the design window. By default the last sample.
    flo : float, optional
        The low corner of the output band. By default where the signal ends.
    fhi : float, optional
        The high corner of the output band. By default where the signal ends.
    white : float, optional
        Prewhitening, from 1e-6 to 1. Edges of the band that are weaker than this are not raised.
    blue : float, optional
        The output's power rises as frequency to this power. Well logs have about 1.
    signature : Waveform, optional
        A known source, to divide by.
    signature_dt : float, optional
        Its sample interval. By default `dt`.
    signature_t0 : float, optional
        The time of its origin.
    refine : bool, optional
        Correct the signature as far as the data gives evidence.
    method : str, optional
        "log" (log-spectral), "spiking" (Wiener), "essay" (as printed) or "single" (one pass of Essay 4).
    fallback : bool, optional
        Hold back the phase that the data leaves in doubt. If false, there is only a warning.
    predict : bool, optional
        Continue the traces past their end by prediction before filtering.
    wlength : float, optional
        The length of the wavelet that is returned. By default 1.2 s.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`: 1000 if that is in ms.
    edit : bool, optional
        Keep bad channels, noise bursts and the direct wave out of the design.
    balance : bool, optional
        Even out jumps of the spectrum between channels.
    gain : bool, optional
        Weight the output by its inverse regional power during the design. None does so for method="log" alone.
    regional : float, optional
        The radius of that regional average. By default 0.6 of `length`.
    tpow : float, optional
        Amplitude falls as this power of time: 1 in shots, 0.5 in slant stacks.
    measure : str, optional
        "hyperbolic", "geometric", "weak", "power" or "shannon". By default the first, or "weak" for the essays.
    exponent : float, optional
        Of measure="power"; 2 is varimax.
    variable : str, optional
        "square", "smooth" or "envelope". By default the first, or "smooth" for the essays.
    smooth : float, optional
        The radius of the local average for variable="smooth". By default 2 samples.
    floor : float, optional
        Added to the variable, as a share of its mean. By default it is set from the data.
    mean : str, optional
        "gather" for one mean power (equation 4.1), or "channel" for one for each channel (4.2).
    tau : float, optional
        Weight the information by exp(-t / tau). By default evenly.
    tilt : bool, optional
        Design on exponentially gained data. None does so for the essays' methods alone.
    matrix : str, optional
        The left side of equation 4.10: "toeplitz" or "exact". By default "exact" only for method="single".
    newton : bool, optional
        For method="essay", take Newton's step in place of the sign-agreement step.
    niter : int, optional
        The most iterations. By default 100, or 200 for method="essay".
    tol : float, optional
        Stop when a step changes the output by this share. By default 0.03, or 0.001 for method="essay".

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
    return deconvolve(data, settings_from(ShotSettings, locals()))
