"""A stack of plies as a membrane, and the crack through it."""
