"""Checking a source: `claims` reads what it prints, and `compare` sets our values beside that."""

from .ledger import Ledger

__all__ = ["Ledger"]
