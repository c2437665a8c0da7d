"""Images of greatest entropy, relative to what was known before.

Both methods use the `RelativeEntropy` of `entropy.inequalities`. After that, read either of these:

- `band` and then `enhancement` fill in the Fourier components of an image that were not measured (sfmeenhance).
- `tomography/` finds velocity from traveltimes (sfmetomo).
"""
