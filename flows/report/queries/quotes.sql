SELECT
    kind, count(*) AS quotes, count(DISTINCT name) AS names, count(DISTINCT date) AS dates,
    min(date) AS first_date, max(date) AS last_date, count(DISTINCT batch) AS files
FROM quotes
GROUP BY kind
ORDER BY list_position(['tranche', 'index', 'cds', 'bonds', 'rates', 'constituents'], kind)
