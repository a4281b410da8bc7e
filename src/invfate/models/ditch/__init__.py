"""The TOXSWA ditch: a trapezoidal water layer in segments, over a layered sediment."""
