"""Blind deconvolution (Essays 3 and 4)."""
