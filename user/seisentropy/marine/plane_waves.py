"""Take a shot to its plane waves and back, and give the ghosts of each wave.

Over flat layers a point source's shot is a sum of plane waves, by a Fourier transform in time and a Hankel transform
in offset. Each wave then behaves like a trace at zero offset: its multiples and its ghosts are simple filters.

The transform needs traces that are not aliased, with no gaps, from zero offset on. Moveout at the velocity of water
takes the steep dips out of a shot, kriging then fills it in along the cable, and the moveout is put back. That would
take a bubble for a later reflection. So a rough spiking filter, the whitener, collapses the bubble beforehand, and
is undone afterwards.
"""

from functools import cached_property, lru_cache

import numpy as np

from seisentropy.core.checks import Array, InputError
from seisentropy.core.deferred import fft, special
from seisentropy.core.resampling import Resampler, sample_at
from seisentropy.core.signals import Waveform, fast_length, power, prediction_error_filter, ramp
from seisentropy.marine.acquisition import Tow

# Moveout at the velocity of water, and the close and even traces from zero offset that it lets us interpolate.


def move_out(traces: Array, moveouts: Array) -> Array:
    """Move each event from time t to √(t² + its row's moveout). A negative moveout flattens a hyperbola."""
    return _moveout(moveouts.astype(np.float32).tobytes(), traces.shape[1])(traces)


@lru_cache(maxsize=12)
def _moveout(moveouts: bytes, samples: int) -> Resampler:
    sources = np.arange(samples, dtype=np.float32) ** 2 - np.frombuffer(moveouts, np.float32)[:, None]
    return Resampler(np.where(sources < 0, -1, np.sqrt(np.abs(sources))), len(sources), samples)


def untilted(traces: Array, distances: Array, dip: float) -> Array:
    """As if planes with this sine of dip were flat: t² = τ² + x² + 2xτ·dip loses its last term."""
    if dip == 0:
        return traces
    squares, distances = np.arange(traces.shape[1]) ** 2, distances[:, None]
    vertical = np.sqrt(np.maximum(squares - distances**2, 0))
    return sample_at(traces, np.sqrt(np.maximum(squares + 2 * distances * vertical * dip, 0)))


def tilted(traces: Array, distances: Array, dips: Array) -> Array:
    """The reverse, with a dip for each vertical time τ."""
    if not dips.any():
        return traces
    times, distances = np.arange(traces.shape[1]), distances[:, None]
    vertical = flat = np.sqrt(np.maximum(times**2 - distances**2, 0))
    for _ in range(2):
        shift = distances * np.interp(vertical, np.arange(len(dips)), dips)
        vertical = np.maximum(np.hypot(flat, shift) - shift, 0)
    return sample_at(traces, np.where(times > distances, np.hypot(vertical, distances), times))


# Share of water's moveout that is taken out. The loud and steep events have all of it, and deeper ones less.
FLATTENING = 0.95
# Slowness of head waves and grazing ones, over that of water. They are interpolated along it.
HEAD_SLOWNESS = 0.8  # halved −1.1 dB (ghosts), doubled −2.1 dB (ghosts)
# Samples after the direct wave's time over which a trace passes from head waves to reflections.
HEAD_OVERLAP = 20
# Samples of travel past the end of the cable, over which the last trace fades. A sharp end would diffract.
BEYOND_CABLE = 24
# Samples of travel. A shift this small errs by a tenth only for a grazing wave at Nyquist.
SAME_DISTANCE = 0.03
# Samples of travel between near traces that are worth using. Closer ones repeat one another.
NEAR_SPACING = 1.75
# Wavenumber spectrum of the flattened events, as bands over Nyquist and their powers. Most are nearly flat.
WAVENUMBER_BANDS = ((0.15, 1.0), (0.45, 0.3), (0.9, 0.1))


def near_traces(traces: Array, distances: Array, count: int) -> tuple[Array, Array]:
    """The first few, and their distances. Of channels that lie close together, only some are taken."""
    step = max(1, round(NEAR_SPACING / np.median(np.diff(distances))))
    return traces[::step][:count], distances[::step][:count]


def filled_count(distances: Array) -> int:
    """A multiple of 16, so that shots whose last channels differ share their operators."""
    return 16 * int(np.ceil((distances[-1] + BEYOND_CABLE) / 16))


def fill_spread(traces: Array, distances: Array, seafloor_time: float, head_waves: bool = False) -> Array:
    """The traces are in order of distance, which need not be even.

    The nearest is moved in at water velocity to fill the gap between gun and cable.
    """
    places = np.arange(float(filled_count(distances)))
    gap, cable = np.split(places, [np.searchsorted(places, distances[0])])
    along = (between_channels if head_waves else _along_hyperbolas)(traces, distances, cable)
    times = np.arange(traces.shape[1])
    sources = np.sqrt(np.maximum(times**2 + (distances[0] ** 2 - gap**2)[:, None], 0))
    spreading = sources / np.maximum(times, 0.8 * seafloor_time)
    return np.vstack([sample_at(traces[:1], sources) * spreading, along], dtype=np.float32)


def between_channels(traces: Array, distances: Array, places: Array) -> Array:
    """The traces at other distances. Hyperbolic moveout loses what outruns the direct wave, so that follows lines."""
    times = np.arange(min(traces.shape[1], filled_count(distances) + 3 * HEAD_OVERLAP), dtype=np.float32)
    # Near the gun there are no head waves.
    far = ramp((distances[:, None] - distances[0]) / (4 * HEAD_OVERLAP) - 0.25)
    early = traces[:, : len(times)] * (far * ramp(1 - (times - distances[:, None]) / HEAD_OVERLAP)).astype(np.float32)
    filled = _along_hyperbolas(traces - np.pad(early, ((0, 0), (0, traces.shape[1] - len(times)))), distances, places)
    lead = float(HEAD_SLOWNESS * distances[-1] / 2)  # room for the fastest
    flat = _along_cable(distances, places) @ sample_at(early, times - lead + HEAD_SLOWNESS * distances[:, None])
    filled[:, : len(times)] += sample_at(flat, times + lead - HEAD_SLOWNESS * places[:, None])
    return filled


def regridded(traces: Array, distances: Array, places: Array) -> Array:
    """`between_channels`, but a trace that is in its place already is only copied."""
    nearest = np.abs(np.subtract.outer(places, distances)).argmin(axis=1)
    result, elsewhere = traces[nearest], np.abs(distances[nearest] - places) > SAME_DISTANCE
    if elsewhere.any():
        result[elsewhere] = between_channels(traces, distances, places[elsewhere])
    return result


def _along_hyperbolas(traces: Array, distances: Array, places: Array) -> Array:
    """Moveout takes the steep dips out, so that aliased traces and dead channels can be interpolated."""
    flat = move_out(traces, -FLATTENING * distances**2)
    return move_out(_along_cable(distances, places) @ flat, FLATTENING * places**2)


def _along_cable(distances: Array, places: Array) -> Array:
    return _kept_weights(distances.tobytes(), places.tobytes())


@lru_cache(maxsize=6)
def _kept_weights(recorded: bytes, wanted: bytes) -> Array:
    distances, places = np.frombuffer(recorded), np.frombuffer(wanted)
    fading = ramp(1 - (places - distances[-1]) / BEYOND_CABLE).astype(np.float32)
    return kriging(distances, places, float(np.median(np.diff(distances)))) * fading[:, None]


def kriging(known: Array, wanted: Array, spacing: float, noise: float = 1e-4) -> Array:
    """Weights, wanted by known, for events that mostly dip gently. Beyond either end, that end's trace stands.

    `noise` is the share of a trace's power that its neighbours lack, however near they are.
    """
    apart = np.subtract.outer(known, np.r_[known, np.clip(wanted, known.min(), known.max())]) / spacing
    bands = [size * np.sinc(band * apart) * np.exp(-((band * apart / 10) ** 2)) for band, size in WAVENUMBER_BANDS]
    among_known, with_wanted = np.hsplit(np.sum(bands, axis=0), [len(known)])
    weights = np.linalg.solve(among_known + noise * np.eye(len(known)), with_wanted).T
    return np.where(np.abs(weights) < 1e-6, 0, weights).astype(np.float32)


# The whitener.

# Share of the power that is added, so that the filter can be undone without raising noise.
PREWHITENING = 0.03
# Seconds of the filter: two or three periods of the bubble.
WHITENER_SECONDS = 0.3


def whitener_of(
    traces: Array, arrivals: Array, tow: Tow, seconds: float = WHITENER_SECONDS, white: float = PREWHITENING
) -> Waveform:
    """From what follows each trace's arrival time. It has minimum phase, so it can be undone."""
    step, times = -(-len(traces) // 64), np.arange(traces.shape[1])
    gained = traces[::step] * times * ramp((times - arrivals[::step, None]) / 5 + 2) * ramp(times[::-1] / 25)
    spectra = power(fft.rfft(gained, fast_length(1.5 * len(times))))
    spectrum = np.mean(spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30), axis=0) + 1e-9
    lags = min(tow.samples(seconds), len(times) // 4)
    return Waveform(prediction_error_filter(spectrum, lags, white)[None], 0)


def whitened(traces: Array, whitener: Waveform, undo: bool = False) -> Array:
    size = fast_length(traces.shape[1] + 6 * whitener.samples.size)
    spectrum = fft.rfft(whitener.samples, size).astype(np.complex64)
    return fft.irfft(fft.rfft(traces, size) * (1 / spectrum if undo else spectrum))[:, : traces.shape[1]]


# The transform.

# Length of the transform over that of the record, which gives the late multiples room to be damped.
PADDING = 1.4
# Fall of amplitude over the padded axis. More would magnify small errors at the end of the record.
DAMPING = 30.0
# Bands of frequency. Each keeps only the wavenumbers that travel in water, which halves the work.
BANDS = 16
# Wavenumbers that are kept beyond those, since a damped wave does not stop sharply at grazing.
EVANESCENT = 12
# Plane waves in a field, which then takes 256 MiB. More come from a mistake of unit.
MOST_WAVES = 2**25


class DampedTime:
    """A Fourier transform at complex frequencies. Damping in time keeps endless multiples from wrapping around."""

    def __init__(self, samples: int, damping: float = DAMPING, padding: float = PADDING) -> None:
        self.samples, self.size = samples, fast_length(padding * samples + 64)
        self.decay = float(np.log(damping)) / self.size
        self.frequencies = 2 * np.pi * fft.rfftfreq(self.size) - 1j * self.decay

    def spectra(self, traces: Array) -> Array:
        damping = np.exp(-self.decay * np.arange(self.samples), dtype=np.float32)
        return fft.rfft(traces.astype(np.float32, copy=False) * damping, self.size)

    def series(self, spectra: Array, extra: int = 0) -> Array:
        """The traces may run on for some `extra` samples."""
        times = np.arange(self.samples + extra)
        growth = np.exp(self.decay * times, dtype=np.float32)
        return fft.irfft(spectra, self.size).take(times, axis=-1, mode="wrap") * growth

    def by_frequency(self, values: Array) -> Array:
        """What multiplies a whole transform by these values."""
        return values


class PlaneWaves(DampedTime):
    """For `count` traces at distances 0, 1, 2, …, where no wave in water aliases, in a tank of this radius.

    A field is a flat array with one number for each pair of frequency and wavenumber. The wavenumbers are
    those of the Fourier-Bessel series, for which the inverse is exact. Frequencies above the share `top` of
    Nyquist are left out.
    """

    def __init__(self, count: int, samples: int, radius: float, damping: float = DAMPING, top: float = 1.0) -> None:
        super().__init__(samples, damping)
        if radius * self.size * top**2 / 4 > MOST_WAVES:
            raise InputError(
                f"a shot of {samples} samples and these offsets needs over {MOST_WAVES >> 20} million plane waves; "
                "cut its time or offset range, or check the unit of the offsets and velocity="
            )
        order = np.pi * (np.arange(int(radius * top) + EVANESCENT) + 0.75)
        self.wavenumbers = (order + 1 / (8 * order) - 31 / (384 * order**3)) / radius  # McMahon's zeros of J0
        self.weights = 2 / (radius * special.j1(self.wavenumbers * radius)) ** 2
        self.distances = np.arange(float(count))
        self.areas = np.maximum(self.distances, 1 / 12)  # the trapezoid rule, with its end correction
        self._to_waves = (special.j0(np.outer(self.wavenumbers, self.distances)) * self.areas).astype(np.float32)
        edges = np.unique(np.linspace(0, top * len(self.frequencies), BANDS + 1).astype(int))
        kept = np.searchsorted(self.wavenumbers, self.frequencies[edges[1:] - 1].real) + EVANESCENT
        self._bands = list(zip(map(slice, edges, edges[1:]), np.minimum(kept, len(order)), strict=True))
        self._to_traces = lru_cache(maxsize=4)(self._bessel)

    def _bessel(self, distances: bytes) -> Array:
        return (special.j0(np.outer(np.frombuffer(distances), self.wavenumbers)) * self.weights).astype(np.float32)

    def by_frequency(self, values: Array) -> Array:
        return np.concatenate([np.tile(values[band], count) for band, count in self._bands])

    def by_wavenumber(self, values: Array) -> Array:
        return np.concatenate([np.repeat(values[:count], band.stop - band.start) for band, count in self._bands])

    @cached_property
    def vertical(self) -> Array:
        """The vertical wavenumber kz in water."""
        frequencies, wavenumbers = self.by_frequency(self.frequencies), self.by_wavenumber(self.wavenumbers)
        return vertical_wavenumber(frequencies, wavenumbers).astype(np.complex64)

    @cached_property
    def sines(self) -> Array:
        """Of the angle from the vertical. Above 1, the wave is evanescent."""
        frequencies = self.by_frequency(np.abs(self.frequencies) + 1e-9)
        return (self.by_wavenumber(self.wavenumbers) / frequencies).astype(np.float32)

    @cached_property
    def travelling(self) -> Array:
        """1 for the waves that travel in water, and 0 for the evanescent ones."""
        return ramp((1 - self.sines) / 0.05 + 0.5)

    def forward(self, traces: Array) -> Array:
        """The traces may stop short of the last distance."""
        spectra, bessel = self.spectra(traces), self._to_waves[:, : len(traces)]
        # A real matrix acts on the real and imaginary parts side by side, at half the cost of a complex product.
        parts = (bessel[:count] @ spectra[:, band].view(np.float32) for band, count in self._bands)
        return np.concatenate([part.ravel() for part in parts]).view(np.complex64)

    def inverse(self, field: Array, distances: Array, extra: int = 0) -> Array:
        bessel = self._to_traces(distances.astype(float).tobytes())
        ends = np.cumsum([count * (band.stop - band.start) for band, count in self._bands])
        parts = np.split(field.astype(np.complex64, copy=False).view(np.float32), 2 * ends[:-1])
        counts = (count for _, count in self._bands)
        spectra = np.hstack([bessel[:, :n] @ part.reshape(n, -1) for part, n in zip(parts, counts, strict=True)])
        return self.series(spectra.view(np.complex64), extra)


def spectrum_at(waveform: Waveform, frequencies: Array) -> Array:
    """At frequencies that run evenly from 0 to π, less a common imaginary part."""
    lags, size = np.arange(waveform.samples.shape[1]) - waveform.origin, 2 * len(frequencies) - 2
    damped = waveform.samples[0] * np.exp(frequencies[0].imag * lags)
    return fft.rfft(np.bincount(lags % size, damped, size)).astype(np.complex64)


def vertical_wavenumber(wavenumber: Array | complex, horizontal: Array) -> Array:
    """The root for which exp(−i kz z) travels or dies away from its source."""
    return -1j * np.sqrt(horizontal**2 - wavenumber**2)


@lru_cache(maxsize=6)
def plane_waves(count: int, samples: int) -> PlaneWaves:
    """Built once for the shots of a line. The tank is so wide that its wall echoes too late, or too faintly."""
    return PlaneWaves(count, samples, float(np.clip((samples + count) / 2, 1.2 * count, 3 * count)))


# The sea surface as a mirror above the gun and the cable.

SURFACE = -0.97  # its reflection coefficient: a little of each wave is scattered
# Power that is added to that of the two ghosts, whose peak is 16. Their notches hold more noise than signal.
NOTCH_DAMPING = 0.2  # halved −0.6 dB (dipping), doubled −0.3 dB (flat)
# Nepers of an evanescent wave over a towing depth. Of a wave that decays faster, nothing was recorded.
STEEPEST_DECAY = 0.5


def ghost(vertical: Array, depth: Array | float) -> Array:
    """What is recorded at this depth of a wave with vertical wavenumber kz, over the bare wave at the surface.

    That is exp(i kz z) + r exp(−i kz z): the wave comes early, and its reflection late.
    """
    angle, growth = vertical.real * depth, np.exp(np.minimum(-vertical.imag * depth, STEEPEST_DECAY))
    early, late = growth, SURFACE / growth
    return (early + late) * np.cos(angle) + 1j * ((early - late) * np.sin(angle))


def inverse_ghosts(vertical: Array, gun: float, cable: float, damping: Array | float) -> Array:
    """`damping` holds in the notch at zero kz. The other notches hold less signal, and are damped more."""
    beyond_first_peak = ramp(np.abs(vertical.real) * (2 * max(gun, cable) / np.pi) - 0.5)
    return damped_inverse(ghost(vertical, gun) * ghost(vertical, cable), damping + NOTCH_DAMPING * beyond_first_peak)


def damped_inverse(response: Array, damping: Array | float) -> Array:
    return response.conj() / (response.real**2 + response.imag**2 + damping)
