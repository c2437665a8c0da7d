"""Essay 5 as printed, for traces at zero offset or of one slowness.

`noah` is the model and `noah_fit` its fit. `trace_multiples` runs them from the `seafloor` pick to the result, and
`layer_stripping` can follow.
"""
