"""Conditional models of returns: mean x variance x distribution, under one likelihood."""

from replication.core.models.specification import Model

__all__ = ["Model"]
