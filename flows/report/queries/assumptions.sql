SELECT
    kind, count(*) AS count, max(date) AS last_date,
    left(arg_max(subject || ': ' || message, (date, subject, message)), 400) AS example
FROM assumptions
GROUP BY kind
ORDER BY count DESC, kind
