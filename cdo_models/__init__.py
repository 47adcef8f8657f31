"""The mathematics of credit curves and tranches: no files, no clock, no orchestration."""
