"""Databooks."""
