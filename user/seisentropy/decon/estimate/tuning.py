from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    pulse_reach: float = 4.0
    first_window: float = 1.6
    window_growth: float = 0.3
    weak_band: float = 0.25
    digital_share: float = 0.6
    edge_softness: float = 1.5
    local_radius: float = 6.5
    overall_share: float = 0.05
    sparse_sharpening: float = 0.1
    broad_radius: float = 0.2
    harmonics: int = 4
    sweep: float = 24
    doubtful: float = 2.2
    doubt_range: float = 1.6
    small_change: float = 0.3
    weakest_band: float = 0.03
    cells: float = 2.25
    significant: float = 2.2
    least_variance: float = 0.15
    pulse_variance: float = 0.6
    precursor_share: float = 0.4
    search_steps: int = 10
    notch_width: float = 0.04
    notch_height: float = 1.0
    notch_decay: float = 2.5
    zero_phase_limit: float = 3.2
    earth_ripple: float = 0.2


TUNING = Tuning()
