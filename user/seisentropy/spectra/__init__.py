"""Missing data, estimated by sharpening its spectrum (Essay 6).

1. `extension` continues traces beyond their ends (sfmeextend). It also holds the loop that the essay prints.
2. `interpolation` fills missing and aliased traces (sfmeinterp).
3. `plane_waves` estimates those traces, window by window.
"""
