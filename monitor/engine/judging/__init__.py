"""What each event does, and what follows for a member when an instant is settled."""
