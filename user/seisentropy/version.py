"""The release number, apart from `__init__` so that the lowest layers can name it. Raise it with each release."""

__version__ = "0.2.0"
