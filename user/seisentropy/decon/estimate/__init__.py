"""The default estimator, `method=log`: the most probable filter under one statistical model.

    posterior ∝ exp(−entropy of the output / T) × prior of the filter

Start with `log_spectral`, which finds that filter. `log_filter` holds the unknowns, on the lags and patches of
`cepstrum`. `output_entropy` is the likelihood, and `evidence` measures its error, which sets T. `filter_prior` is the
prior. `phase_posterior` treats the two unknowns that a descent cannot: the side of each deep notch, and the constant
rotation.

The constants are in `tuning`. Lags are often counted in pulse widths. A pulse width, in samples, is the Nyquist
frequency over the bandwidth.
"""
