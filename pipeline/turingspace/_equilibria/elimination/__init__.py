"""The equilibria of rational equations, by eliminating one species after another. No equilibrium is missed."""
