-- Adjusting a pool to its index is routine; so, where no weights are given, are equal ones.
SELECT
    kind, count(DISTINCT coalesce(ticker, subject)) AS count, min(subject) AS subject,
    left(arg_min(message, (subject, message)), 400) AS message
FROM assumptions
WHERE date = $date AND kind NOT IN ('index_adjustment', 'equal_weights')
GROUP BY kind
ORDER BY kind NOT IN ('carried', 'pool_average'), count DESC, kind
LIMIT $rows
