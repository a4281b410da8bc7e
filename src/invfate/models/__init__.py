"""Forward models. Each declares its parameters, units and endpoints, and knows no statistics."""
