-- Each index and tenor's latest strip, and then earlier ones in turn while there is room.
SELECT date, index_name, series, tenor, maturity
FROM (
    SELECT *, row_number() OVER (PARTITION BY index_name, tenor ORDER BY date DESC, series DESC) AS age
    FROM (SELECT DISTINCT date, index_name, series, tenor FROM calibrations WHERE status <> 'failed')
)
JOIN (SELECT date, index_name, series, tenor, maturity FROM strips) USING (date, index_name, series, tenor)
QUALIFY age = 1 OR (age <= $each AND row_number() OVER (ORDER BY age, date DESC, index_name, tenor) <= $rows)
ORDER BY date DESC, series DESC
