"""The coordinates in which continuation works, and the system written in them."""
