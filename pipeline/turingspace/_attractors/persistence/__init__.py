"""Which species a cell keeps and which it loses, from positive starts. Life boats rest on this."""
