"""The tuned constants of the default estimator, each with its unit, its reason and its sensitivity.

The sensitivity is from `python -m benchmarks.decon_ablation --seeds 4 5`. It is the change of the mean score, in dB,
in the family of gathers that moves most. The small families move by about 0.3 dB at almost any change.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The unknowns

    # Pulse widths. Shorter lags make the pulse; longer ones are echoes.
    pulse_reach: float = 4.0  # halved +1.1 (precursors), doubled −2.0 (precursors)
    # Pulse widths. Shorter lags make the trend of the spectrum. One number sets its phase, even where the band is weak,
    # so it must not take in a precursor's ripple.
    trend_reach: float = 2.0  # halved −0.2 (log-like), doubled −0.2 (wave equation)
    # Pulse widths between the first lag windows, so that a pulse and its ghosts fall in different ones.
    first_window: float = 1.6  # halved −0.4 (precursors), doubled −0.3 (wells)
    # Share by which each later window is longer. At long lags a source's marks are narrow in frequency.
    window_growth: float = 0.3  # halved −0.6 (field), doubled −0.6 (wells)
    # Share of the broad minimum phase that is usually absent, because digital filters shaped the band.
    digital_share: float = 0.6  # halved +0.3 (precursors), doubled −0.9 (precursors)

    # The entropy

    # Power to which the Wiener band is raised while the entropy is measured. Soft edges give a compact pulse.
    edge_softness: float = 1.5  # halved −0.5 (precursors), doubled +0.9 (precursors)
    # Share of the typical power, below which high frequencies count less. Their ghost notches move with angle.
    weak_band: float = 0.25  # halved −0.5 (precursors), doubled −0.3 (field)
    # Pulse widths, of the short mean in the local power. It must reach beyond a pulse's side lobes.
    local_radius: float = 6.5  # halved −0.4 (sparse), doubled +0.2 (refined)
    # Share of the overall power in the local power, so that silence has a finite entropy.
    overall_share: float = 0.05  # halved −0.2 (field), doubled +0.1 (field)
    # Nats of sharpening from which events count as isolated. The power floor has doubled there.
    sparse_sharpening: float = 0.1  # halved −0.5 (refined), doubled +0.1 (precursors)
    # Share of the frequency, as a radius. What is broader than this is left to second-order statistics.
    broad_radius: float = 0.2  # halved −0.6 (field), doubled −0.9 (precursors)

    # The evidence

    # Pairs of a cosine and a sine that sample the statistical error. Fewer leave it ragged, and each costs time.
    harmonics: int = 4  # halved −2.6 (precursors), doubled −0.3 (precursors)
    # Pulse widths over which a pulse is dispersed: enough to blur it, while slow changes of level stay.
    sweep: float = 24.0  # halved −1.4 (field), doubled −0.7 (refined)

    # The prior

    # Independent cells of frequency over which a patch's power and error are averaged. One alone is ragged.
    cells: float = 2.25  # halved −0.2 (field), doubled −0.1 (wave equation)
    # Times its variance by chance that a patch must show to be freed, since among so many some exceed it by luck.
    significant: float = 2.2  # halved −0.9 (refined), doubled −0.4 (field)
    # Share of its variance by chance that any patch keeps. It lets weak ripple through, and conditions the descent.
    least_variance: float = 0.15  # halved +0.2 (precursors), doubled −0.5 (stacks)
    # Share of the causal variance that the anticausal side gets, since amplitude cannot tell echo from precursor.
    precursor_share: float = 0.4  # halved +0.7 (precursors), doubled −1.0 (precursors)
    # Nepers² of anticausal cepstrum within a pulse width. A real pulse is seldom quite of minimum phase.
    pulse_variance: float = 0.6  # halved +0.4 (precursors), doubled −0.5 (precursors)
    # Share of the curvature inside the band that is assumed outside it, where a step would otherwise be unbounded.
    weakest_band: float = 0.03  # halved −0.5 (wave equation), doubled −0.2 (wave equation)

    # The search

    # Radians rms over which the entropy is nearly quadratic: the probe of its curvature, and the longest step.
    small_change: float = 0.3  # halved −0.4 (precursors), doubled +0.5 (precursors)
    # Iterations in a short round. More are wasted, since the next round weighs the evidence anew.
    search_steps: int = 10  # halved −0.2 (wave equation), doubled −0.1 (field)
    # Cycles per pulse width. A wider peak of the filter is no notch of the bubble.
    notch_width: float = 0.04  # halved −1.4 (wells), doubled +0.3 (field)
    # Nepers by which that peak must stand out. Only a zero near the unit circle cuts so deep; each trial costs time.
    notch_height: float = 1.0  # halved +0.2 (field), doubled −1.6 (wells)
    # Nepers by which the ringing of a crossed notch decays over the filter's length, so that the filter holds it.
    notch_decay: float = 2.5  # halved −0.4 (wave equation), doubled −1.2 (wells)

    # The fallback

    # Standard errors of sharpening, up to which minimum phase is kept. Gaussian data reaches about this.
    doubtful: float = 2.3  # halved +0.4 (Gaussian), doubled −2.4 (stacks)
    # Standard errors more, over which the estimated phase takes over. Most gathers of real layers lie beyond.
    doubt_range: float = 1.5  # halved 0.0, doubled −0.5 (field)
    # Standard errors of sharpening before any fitting. Gaussian data stays below this nine times in ten.
    gaussian: float = 1.0  # halved −0.1 (Gaussian), doubled +0.1 (Gaussian)
    # Standard errors more, over which a constant phase takes over from minimum phase. It is that data's own scatter.
    gaussian_range: float = 0.6  # halved −0.1 (Gaussian), doubled +0.1 (Gaussian)
    # Mean square phase times the squared significance, up to which a pulse counts as having one constant phase. At
    # twice this, all the phase is applied.
    zero_phase_limit: float = 3.2  # halved −0.5 (refined), doubled +0.3 (refined)
    # Odds that such a pulse has zero phase already, before the data is seen. A rotation must overcome them.
    zero_phase_odds: float = 0.7  # halved 0.0, doubled −0.1 (stacks)
    # The same for a signature that is being refined, whose errors are mostly in its bubble.
    signature_odds: float = 10.0  # halved −0.2 (refined), doubled +0.1 (refined)
    # Nepers by which the broad amplitude spectrum of real layers strays from a power of frequency.
    earth_ripple: float = 0.2  # halved +0.3 (refined), doubled −0.3 (refined)


TUNING = Tuning()
