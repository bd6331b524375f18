"""Where orbits end: which species persist, and what a simulation settles into."""
