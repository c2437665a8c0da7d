"""The essays' own loops, and spiking deconvolution."""
