"""A first rulebook for a user's logs. The logs say who quotes what, and never what is owed.

survey   the products, members, names and times in the logs
venue    the zone, calendar and hours
text     the commented TOML
"""

from monitor.starter.survey import Survey, listed_in, survey_of
from monitor.starter.text import Terms, checks, rulebook_text
from monitor.starter.venue import Venue, venue_of

__all__ = ["Survey", "Terms", "Venue", "checks", "listed_in", "rulebook_text", "survey_of", "venue_of"]
