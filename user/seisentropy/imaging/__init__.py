"""Images of greatest entropy, relative to what was known before.

`relative_entropy` has the two entropies that both methods use. After it, read either of these:

- `band` and then `enhancement` fill in the Fourier components of an image that were not measured (sfmeenhance).
- `tomography/` finds velocity from traveltimes (sfmetomo).
"""
