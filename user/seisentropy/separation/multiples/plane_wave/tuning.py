"""The constants of the plane-wave demultiple. Those of the matching are in `adaptive_subtraction`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlaneWaveTuning:
    # The prediction

    # Samples above the seafloor's picked onset that its pulse may need. The water above them is muted.
    seafloor_lead: int = 8
    # Samples by which the first multiple may come early, since it doubles the error of the pick.
    multiple_lead: int = 10
    # Samples below the seafloor in which beds are taken to dip with it. Deeper ones are taken as flat.
    seafloor_zone: int = 50  # halved 0.0 dB, doubled −0.7 dB (dipping)
    # Samples of travel over which the end of the cable fades. A sharp end would be predicted as a diffraction.
    cable_taper: float = 30.0
    # Power that is added to that of the ghosts, whose peak is 16. It is small, since the bubble lies in their notch.
    ghost_damping: float = 0.003  # halved −0.4 dB (flat), doubled −0.6 dB (source)

    # Fitting F

    # Seconds below the first multiple, and half as many of travel along the cable. Flat layers hold best there.
    design_seconds: float = 2.24
    # Traces. Closer ones repeat one another, and only cost time.
    design_traces: int = 40
    # Lags of F after thinning, whose normal equations are solved many times.
    most_lags: int = 400
    # Times the variance of a chance correlation. Among so many lags, some would pass a test at its face value.
    chance_factor: float = 3.0  # halved −1.2 dB (source), doubled +1.6 dB (flat)
    # Share of the direct wave's power around each frequency, which keeps its inverse finite in the bubble's notches.
    direct_damping: float = 0.002  # halved −0.1 dB (flat), doubled +0.2 dB (source)
    # Updates of the prior variances in each Gauss-Newton step. The next step goes on from them.
    relevance_steps: int = 8
    # Gauss-Newton steps that are taken whole. Later ones shrink, since the weights and F can chase one another.
    full_steps: int = 5
    # Times F's variance, which damps 1/F. Errors in the prediction shrink F, and the variance misses that.
    source_damping: float = 10.0

    # The dip of the seafloor

    # Samples of delay at the far end of the design between trial dips: about half a period.
    dip_step: float = 3.0  # halved 0.0 dB, doubled −0.7 dB (dipping)
    # Sine of the angle by which the dip of the first breaks may be wrong.
    dip_margin: float = 0.03
    # Energy that a dip explains over that of a flat seafloor. A false dip spoils a prediction that was exact.
    least_dip_gain: float = 1.1
    # The same for the fall of entropy. By its freer matching a false dip gains up to a third, and costs 4 to 9 dB.
    # A true one of 1° gains 0.2 to 0.5, so about half of those are missed, at a cost of 3 to 6 dB.
    least_dip_fall: float = 1.3

    # Sections

    # Share of a trace's peak that marks the seafloor. The direct wave's bubbles stay below it.
    section_break: float = 0.35  # halved or doubled 0.0 dB
    # Seconds of a second spiking filter. The usual one takes in some geology, so the mean of both results is better.
    short_whitener_seconds: float = 0.02  # halved −0.2 dB (Viking), doubled −0.1 dB (Viking)

    # Refusing a result

    # Rms of the primaries over that of the data, under a gain of t. Beyond it, the model does not fit.
    most_growth: float = 1.1


TUNING = PlaneWaveTuning()
