"""Networks as networkx, igraph, Gephi and R write them."""
