"""The default estimator, `method=log`. Start with `log_spectral`, which reads as the steps of docs/deconvolution.md.

2. The unknowns are in `log_filter`, on the lags and patches of `cepstrum`.
3. The objective is `output_entropy`.
4. `phase_evidence` measures its slope and the statistical error of that.
5. `filter_prior` frees the coefficients that stand out from the error.
6. `descent` minimises the two together with `lbfgs`, and `phase_search` makes the moves that descent cannot.
7. `phase_fallback` holds back what is in doubt.

The tuned constants are in `tuning`; numbers elsewhere are guards and widths of smoothing.
Lags are often counted in pulse widths. A pulse width, in samples, is Nyquist over the bandwidth.
"""
