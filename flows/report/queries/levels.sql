-- Each index on the date, at the tenor nearest five years, with its move since the date before.
SELECT ticker, tenor, par_spread_bp, par_spread_bp - previous_bp AS change_bp
FROM (
    SELECT *, lag(par_spread_bp) OVER (PARTITION BY ticker, tenor ORDER BY date) AS previous_bp
    FROM survival_curves
    WHERE source = 'index' AND date > $date - 15
)
WHERE date = $date
QUALIFY row_number() OVER (PARTITION BY ticker ORDER BY tenor <> '5Y', abs(maturity - date - 5 * 365)) = 1
ORDER BY ticker
LIMIT $rows
