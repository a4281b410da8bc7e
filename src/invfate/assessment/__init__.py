"""FOCUS and NAFTA statistics, model choice and persistence."""
