"""The quality-control page of a deconvolution."""
