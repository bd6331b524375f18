"""Small linear systems, eigenvalues, and the roots of polynomials."""
