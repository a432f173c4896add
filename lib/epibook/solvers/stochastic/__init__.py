"""Runs in which each event happens by chance."""

from .runs import simulate

__all__ = ["simulate"]
