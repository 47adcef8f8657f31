SELECT
    (SELECT count(*) FROM parameter_history) + (SELECT count(*) FROM calibrations)
    + (SELECT count(*) FROM base_correlation_history) + 4 * (SELECT count(*) FROM strips) AS points
