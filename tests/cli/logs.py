from tests.support import cancel, event, listing, quote

COMPLIANT = [listing(), quote("08:30"), event("heartbeat", "17:30")]
BREACH = [listing(), quote("08:30"), cancel("10:00"), quote("10:01:30"), event("heartbeat", "17:30")]
