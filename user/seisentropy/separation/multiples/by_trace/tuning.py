"""The constants of the trace-by-trace demultiple."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TraceTuning:
    # Picking the seafloor

    # Samples of two-way time. In shallower water, a pulse and its multiple are one event.
    shallowest_seafloor: int = 6  # halved or doubled 0.0 dB
    # The seafloor's peak over the rms of the water column. Noise alone peaks at about 4.
    above_water: float = 8.0  # halved or doubled 0.0 dB
    # Its peak over the rms of what follows. The first samples under a mute stand out from the water too.
    above_earth: float = 2.5  # halved or doubled 0.0 dB
    # Correlation with the trace one water time later. A seafloor has a multiple there, and a direct wave has none.
    least_echo: float = 0.15  # halved −0.6 dB (by trace), doubled 0.0 dB

    # Fitting F

    # Samples to each side of time zero: F's default reach, which suits a short wavelet.
    filter_reach: int = 5  # halved −0.8 dB (by trace), doubled +2.1 dB (by trace)
    # Shares of the power below the seafloor. The first stage is nearly least squares, which has few false minima.
    power_floors: tuple[float, ...] = (10.0, 0.3, 0.01)  # halved 0.0 dB, doubled −0.1 dB (by trace)
    # Share of the seafloor's peak by which its recording is expected to be wrong. It keeps δU from absorbing noise.
    seafloor_error: float = 0.1  # halved −0.7 dB (by trace), doubled +0.2 dB (by trace)
    # Share of a normal matrix's size, since the data says nothing of F outside its band.
    ridge: float = 1e-7  # halved or doubled 0.0 dB
    # Share of the endless train of multiples that still wraps around after damping.
    wrap_around: float = 1e-5  # halved or doubled 0.0 dB

    # Refusing a result

    # Fall of Σ ln(power) for each coefficient of F. Fitting noise gives about 1.
    least_gain: float = 3.0  # halved or doubled 0.0 dB
    # Peak of the primaries over that of the trace. Beyond it, the division has blown up.
    most_growth: float = 3.0
    # Reflection coefficient. Layer stripping divides by 1 − c², and no bed comes near that limit.
    most_reflection: float = 0.95


TUNING = TraceTuning()
