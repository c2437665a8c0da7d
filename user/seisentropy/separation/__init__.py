"""Separation: `multiples/` takes surface multiples from primaries (Essay 5), and `mixtures/` unmixes channels."""
