"""The version, which the results of the EEG functions record."""

__version__ = "0.4.0"
