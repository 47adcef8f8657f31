SELECT *, count(*) OVER () AS total FROM findings WHERE date = $date ORDER BY gravity, subject LIMIT $rows
