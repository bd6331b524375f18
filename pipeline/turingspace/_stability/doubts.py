"""Why the sign of an eigenvalue's real part may be unknown. The doubts about a matrix are a sum of these."""

EXACT_ZERO = 1  # An eigenvalue is 0 by the structure of the equations.
ROUNDED_ZERO = 2  # An eigenvalue is 0 within the error, because terms cancel.
IMAGINARY_PAIR = 4  # The real part of a complex pair is 0 within the error.
NOT_FINITE = 8  # The matrix has an infinite or undefined entry.
