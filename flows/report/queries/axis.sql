-- The strips on each index and tenor's time axis: every nth, counted back from the last.
CREATE TEMP TABLE axis AS
SELECT *, row_number() OVER (PARTITION BY index_name, tenor ORDER BY series, date) - 1 AS position
FROM (
    SELECT * FROM (SELECT DISTINCT index_name, tenor, series, date FROM calibrations)
    QUALIFY (row_number() OVER (PARTITION BY index_name, tenor ORDER BY series DESC, date DESC) - 1) % $stride = 0
)
