"""Readers of residue tables, field observations, forcing series and TOXSWA files."""
