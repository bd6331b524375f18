"""The equilibria of any equations, by searching the species' ranges with interval arithmetic."""
