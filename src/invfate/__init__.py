"""Degradation half-lives in water and sediment, with their uncertainty."""
