SELECT level, count(*) AS count FROM findings WHERE date <> $date GROUP BY level, gravity ORDER BY gravity
