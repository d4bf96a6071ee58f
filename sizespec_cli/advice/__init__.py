"""`sizespec msy`: reference points for each species of a community."""

from sizespec_cli.advice.api import msy

__all__ = ["msy"]
