"""Exact algebra with the parameters as symbols, which `derive` and `prove` share."""
