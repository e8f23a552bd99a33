"""The macro crack: a cohesive law in series with a point that unloads."""
