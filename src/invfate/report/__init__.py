"""Figures, HTML, the terminal summary and the files that a run writes."""
