"""The release number, apart from `__init__` so that the lowest layers can name it."""

__version__ = "0.1.0"
