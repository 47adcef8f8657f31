SELECT file, sheet, line, left(reason, 400) AS message, count(*) OVER () AS total
FROM rejected_rows
ORDER BY batch DESC, sheet, line
LIMIT $rows
