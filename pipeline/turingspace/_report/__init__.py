"""The replication table, and the page that shows a whole run."""
