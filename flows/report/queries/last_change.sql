SELECT greatest(
    (SELECT max(ingested_at) FROM files), (SELECT max(recorded_at) FROM stored_snapshots),
    (SELECT max(recorded_at) FROM stored_calibrations), (SELECT max(recorded_at) FROM stored_checks),
    (SELECT max(recorded_at) FROM stored_scores)
) AS changed_at
