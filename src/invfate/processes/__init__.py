"""Physical and chemical processes: each formula once."""
