"""Separation of primaries from multiples (Essay 5), and of mixtures."""
