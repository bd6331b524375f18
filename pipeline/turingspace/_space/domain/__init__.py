"""The habitat, and the spatial modes that it admits."""
