"""Between the decimals of the mathematics and the percents and basis points of files and SQL."""


def decimal(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit


def scaled(value: float | None, unit: float) -> float | None:
    return None if value is None else float(value * unit)


def as_quoted(value: float | None, unit: float) -> float | None:
    """A number from a file as it was written: ``detach_pct = 7`` must not meet 7.000000000000001."""
    return None if value is None else float(f"{value * unit:.14g}")


def percent(value: float | None) -> float | None:
    return as_quoted(value, 100)
