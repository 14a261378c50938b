-- Obliged and quoted microseconds of one session, by product and member: the strike nearest the live price
-- and one either side, in calls and puts of the two nearest expiries.
WITH events AS MATERIALIZED (
    SELECT * REPLACE (epoch_us(ts) AS ts)
    FROM read_json($log, format = 'newline_delimited', columns = {
        type: 'VARCHAR', ts: 'TIMESTAMP', product: 'VARCHAR', member: 'VARCHAR', series: 'VARCHAR',
        bid: 'DECIMAL(12, 4)', ask: 'DECIMAL(12, 4)', bid_size: 'INTEGER', ask_size: 'INTEGER',
        side: 'VARCHAR', size: 'INTEGER', price: 'DECIMAL(12, 4)',
        expiry: 'DATE', "right": 'VARCHAR', strike: 'DECIMAL(12, 4)', active: 'BOOLEAN', state: 'VARCHAR'
    })
), ladders AS (
    -- A strike is required while the price lies between the midpoints beyond its two neighbours.
    SELECT product, series,
        coalesce(lag(strike, 1) OVER ladder + lag(strike, 2) OVER ladder, 0) AS twice_lowest,
        coalesce(lead(strike, 1) OVER ladder + lead(strike, 2) OVER ladder, 1e7::INTEGER) AS twice_highest
    FROM events WHERE type = 'series'
    WINDOW ladder AS (PARTITION BY product, expiry, "right" ORDER BY strike)
    QUALIFY dense_rank() OVER (PARTITION BY product ORDER BY expiry) <= 2
), prices AS (
    SELECT product, price, greatest(ts, $open) AS since,
        least(lead(ts, 1, $close) OVER (PARTITION BY product ORDER BY ts), $close) AS until
    FROM events WHERE type = 'underlying'
), pieces AS (
    SELECT product, series, since, until,
        since IS DISTINCT FROM lag(until) OVER (PARTITION BY series ORDER BY since) AS is_first
    FROM prices JOIN ladders USING (product)
    WHERE 2 * price BETWEEN twice_lowest AND twice_highest AND since < until
), required AS MATERIALIZED (
    SELECT product, series, min(since) AS since, max(until) AS until
    FROM (SELECT *, sum(is_first::INTEGER) OVER (PARTITION BY series ORDER BY since) AS run FROM pieces)
    GROUP BY product, series, run
), makers AS MATERIALIZED (
    SELECT DISTINCT product, member FROM events WHERE type = 'quote'
), duties AS (
    SELECT product, member, ts AS since, lead(ts, 1, $close) OVER duty AS until
    FROM (
        SELECT product, member, 0 AS ts, false AS is_exempt, false AS is_halted FROM makers
        UNION ALL SELECT product, member, ts, active, NULL FROM events WHERE type = 'exemption'
        UNION ALL SELECT product, makers.member, ts, NULL, state = 'halted'
        FROM events JOIN makers USING (product) WHERE type = 'status'
    )
    WINDOW duty AS (PARTITION BY product, member ORDER BY ts)
    QUALIFY NOT (last_value(is_exempt IGNORE NULLS) OVER duty OR last_value(is_halted IGNORE NULLS) OVER duty)
), owed AS MATERIALIZED (
    SELECT product, member, series,
        greatest(duties.since, required.since) AS since, least(duties.until, required.until) AS until
    FROM required JOIN duties USING (product)
    WHERE duties.since < required.until AND required.since < duties.until
), changes AS (
    -- A fill belongs to the quote before it, and takes from its size. At one instant, quotes come last.
    SELECT *, count(*) FILTER (type <> 'fill') OVER (book ORDER BY ts, type) AS quote
    FROM (
        FROM events WHERE type IN ('quote', 'cancel', 'fill') AND series IN (SELECT series FROM required)
        UNION ALL BY NAME
        SELECT type, ts, member, ladders.series
        FROM events JOIN ladders USING (product) WHERE type = 'cancel' AND events.series IS NULL
    )
    WINDOW book AS (PARTITION BY member, series)
), states AS (
    SELECT member, series, ts AS since,
        lead(ts, 1, $close) OVER (PARTITION BY member, series ORDER BY ts, type) AS until,
        max(ask - bid) OVER so_far > 0 AND max(ask - bid) OVER so_far <= $max_spread
            AND sum(coalesce(bid_size, if(side = 'bid', -size, 0))) OVER so_far >= $min_size
            AND sum(coalesce(ask_size, if(side = 'ask', -size, 0))) OVER so_far >= $min_size AS is_valid
    FROM changes
    WINDOW so_far AS (PARTITION BY member, series, quote ORDER BY ts, type)
), quoted AS (
    SELECT product, member, sum(least(states.until, owed.until) - greatest(states.since, owed.since)) AS quoted
    FROM states JOIN owed USING (member, series)
    WHERE is_valid AND states.since < owed.until AND owed.since < states.until
    GROUP BY ALL
)
SELECT product, member, obliged, quoted
FROM quoted
JOIN (SELECT product, member, sum(until - since) AS obliged FROM owed GROUP BY ALL) USING (product, member)
