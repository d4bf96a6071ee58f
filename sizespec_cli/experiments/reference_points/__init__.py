"""`sizespec msy`: reference points for each species of a community."""

from sizespec_cli.experiments.reference_points.api import msy

__all__ = ["msy"]
