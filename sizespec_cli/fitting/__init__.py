"""Fitting a scenario's numbers to time series, with their uncertainty."""

from sizespec_cli.fitting.api import fit

__all__ = ["fit"]
