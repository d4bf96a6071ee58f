"""Simulate fish size spectra."""
