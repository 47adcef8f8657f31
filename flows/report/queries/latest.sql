SELECT
    strips, calibrations, failures, flagged, waiting, synthetic,
    (SELECT count(*) FROM calibrations WHERE date = $date AND status = 'ok') AS complete,
    (SELECT count(DISTINCT (ticker, source)) FROM survival_curves WHERE date = $date) AS curves
FROM dates
WHERE date = $date
