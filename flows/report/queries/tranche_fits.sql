SELECT *
FROM fit_errors
JOIN (SELECT calibration_id, attach_pct, detach_pct, index_delta FROM index_deltas)
    USING (calibration_id, attach_pct, detach_pct)
WHERE date = $date AND index_name = $index AND series = $series AND tenor = $tenor
ORDER BY attach_pct, detach_pct, round(abs(error_pct), 6) NULLS LAST, model
