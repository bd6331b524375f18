from collections import Counter

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_terminal_summary(terminalreporter):
    """Add up what the long differential run has counted."""
    reports = [*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")]
    counts = sum((Counter(dict(report.user_properties).get("counts", {})) for report in reports), Counter())
    for name, count in sorted(counts.items()):
        terminalreporter.write_line(f"{count:>9,} {name}")
