"""The package's version, which summaries and sweeps record."""

__version__ = "0.3.0"
