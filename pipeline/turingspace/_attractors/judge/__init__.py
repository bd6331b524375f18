"""The one judge of where an orbit ends. It is shown the orbit's levels, and never steps or moves that orbit."""
