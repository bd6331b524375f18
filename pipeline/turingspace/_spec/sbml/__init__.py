"""SBML models as model and study files."""
