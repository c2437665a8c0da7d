"""The constants of the default estimator, each with its unit and its reason.

`python -m benchmarks.decon_ablation` halves and doubles each of them, on modelled gathers and on field shots.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The unknowns

    # Pulse widths between the first lag windows, so that a pulse and its ghosts fall in different ones.
    first_window: float = 2.0
    # Share by which each later window is longer. At long lags, the marks of a source are narrow in frequency.
    window_growth: float = 0.3
    # Pulse widths. Shorter lags shape the pulse, and lags beyond twice this are its echoes.
    pulse_reach: float = 6.0

    # The entropy

    # Share of the typical power, below which high frequencies count less. Their ghost notches move with angle.
    weak_band: float = 0.25
    # Pulse widths, of the short average of power. It resolves an onset, and spans the side lobes of a pulse.
    short_radius: float = 5.0
    # Pulse widths, of the long average of power. It follows the clusters of reflections, and no single one.
    long_radius: float = 120.0
    # Share of the mean power that is added to the short average. A precursor that is 25 dB down still costs entropy.
    short_floor: float = 0.003
    # The same for the long average, which is a gain, and must not raise silence to the level of the reflections.
    long_floor: float = 0.05
    # Share of the likelihood that the short average has. Field shots show their phase mostly at their onsets.
    short_share: float = 0.7
    # Weight of the measure of sharpness, over the weight at which the loudest sample would cost no entropy.
    measure_share: float = 0.8
    # Nats of sharpening at which the floors have doubled, since isolated events have side lobes above them.
    isolated: float = 0.15
    # Power of the gain by which the weight of a sample falls. The more gain it needs, the more of it is noise.
    early_weight: float = 0.65
    # Share of the frequency, as a radius. What is broader than this is left to second-order statistics.
    broad_radius: float = 0.22

    # The evidence

    # Pairs of a cosine and a sine that sample the statistical error. Fewer leave it ragged, and each costs time.
    harmonics: int = 6
    # Nats per radian. Ground roll, guided waves and absorption tilt the entropy by this much, however long the record.
    model_error: float = 0.008
    # Times the statistical error, which that tilt stays under. What changes with time shows in that error too.
    unseen: float = 4.0
    # Standard errors of sharpening at which it is half believed. Gaussian data reaches about this, once it is fitted.
    doubt: float = 1.5
    # Pulse widths over which a pulse is dispersed: enough to blur it, while slow changes of level stay.
    sweep: float = 19.0
    # Nats of sharpening at which reflections begin to outweigh that tilt. Half of the descent's rotation is then kept,
    # and 30,000 samples are enough. The number of samples that is needed goes as the inverse square of the sharpening.
    clear: float = 0.06

    # The prior

    # Independent cells of frequency over which the power of a patch and its error are averaged. One alone is ragged.
    cells: float = 2.25
    # Times its variance by chance that a patch must show to be freed, since among so many some exceed it by luck.
    significant: float = 1.7
    # Share of its variance by chance that any patch keeps. It lets weak ripple through, and conditions the descent.
    least_variance: float = 0.2
    # Share of the causal variance that the anticausal side gets, since amplitude cannot tell an echo from a precursor.
    precursor_share: float = 0.7
    # Nepers² of anticausal cepstrum within a pulse width. A real pulse is seldom quite of minimum phase.
    pulse_variance: float = 1.0
    # Radians rms by which a wavelet is rotated from the expected one.
    rotation_spread: float = 0.6
    # Share of their minimum phase by which the edges of the band may depart from it. They go on unseen below the noise.
    edge_spread: float = 1.5
    # The same for the pulse, which has all of that phase if its filters were analogue, and none if they were digital.
    pulse_spread: float = 0.5
    # Per radian², times (σ / κ)² T: a ridge on all phase, which matters only where the evidence is near its error.
    restraint: float = 4.0
    # Nepers rms of echoes in the log spectrum, at which a gather is as likely to be raw as to be a finished stack.
    raw_echoes: float = 0.2
    # Factor by which the variances of phase are smaller for a finished stack, or for a signature that is refined.
    firmness: float = 20.0
    # Odds that a finished stack needs no rotation, before the data is seen.
    stack_odds: float = 0.7
    # The same for a signature, whose errors are mostly in its bubble.
    signature_odds: float = 10.0

    # The search

    # Share of the curvature inside the band that is assumed outside it, where a step would otherwise be unbounded.
    weakest_band: float = 0.08
    # Radians rms over which the entropy is nearly quadratic: the probe of its curvature, and the longest step.
    small_change: float = 0.3
    # Cycles per pulse width. A wider peak of the filter is no notch of the bubble.
    notch_width: float = 0.04
    # Nepers by which that peak must stand out. Only a zero near the unit circle cuts so deep.
    notch_height: float = 1.0
    # Nepers by which the ringing of a crossed notch decays over the length of the filter, so that the filter holds it.
    notch_decay: float = 2.0
    # Weight of the evidence for a crossing. The descent has fitted the other side already, which hides most of it.
    notch_weight: float = 4.0


TUNING = Tuning()
