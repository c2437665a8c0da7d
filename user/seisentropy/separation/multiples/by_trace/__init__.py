"""Essay 5 as printed, for traces at zero offset or of one slowness.

1. `trace_multiples` goes from the traces to the result, through the next four.
2. `seafloor` picks the seafloor.
3. `noah` is the model, P = U / (1 − UF).
4. `noah_fit` finds F.
5. `layer_stripping` then undoes inner-bed multiples, if that is asked for.
6. `tuning` has the constants of them all.
"""
