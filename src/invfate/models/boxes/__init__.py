"""Water bodies that are linear networks of boxes: ponds and rivers."""
