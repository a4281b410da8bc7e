"""Plots of a record. Each function draws on the matplotlib axes that it is given, and returns them."""
