SELECT file, sheet, line, left(message, 400) AS message, count(*) OVER () AS total
FROM ingest_notes
WHERE level = 'warning' AND batch IN (SELECT max(batch) FROM files GROUP BY file)
ORDER BY batch DESC, sheet, line
LIMIT $rows
