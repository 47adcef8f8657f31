-- The latest date that has single names. If there are too many, the widest.
SELECT
    date, ticker, source, list(round((maturity - date) / 365, 3) ORDER BY maturity) AS years,
    list(round(100 * survival, 3) ORDER BY maturity) AS survival_pct,
    list(round(par_spread_bp, 2) ORDER BY maturity) AS spread_bp,
    round(arg_min(par_spread_bp, abs(maturity - date - 5 * 365)), 1) AS level_bp, count(*) OVER () AS total
FROM survival_curves
WHERE source <> 'index' AND date = (
    SELECT max(date) FROM stored_curves WHERE source <> 'index' AND superseded_at IS NULL AND len(pillars) > 0
)
GROUP BY date, ticker, source
ORDER BY level_bp DESC, ticker, source
LIMIT $rows
