"""Calibration: the equilibrium that matches observed biomass, catch and growth."""

from sizespec_cli.calibration.api import calibrate, calibration_of
from sizespec_cli.calibration.calibrated import Calibrated

__all__ = ["Calibrated", "calibrate", "calibration_of"]
