"""Model and study files, read and checked."""
